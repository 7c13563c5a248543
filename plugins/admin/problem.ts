import { ConfigError, IllegalStateError } from "../../mod.ts";

export const PROBLEM_TYPE = "application/problem+json";

export const TITLES = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  409: "Conflict",
  412: "Precondition Failed",
  413: "Content Too Large",
  422: "Unprocessable Content",
  500: "Internal Server Error",
  503: "Service Unavailable",
} as const;

export type ProblemStatus = keyof typeof TITLES;

interface Extras {
  /** The setting or parameter at fault. */
  key?: string;
  headers?: Record<string, string>;
}

/** A refusal. It is thrown where the cause is known, and sent in the form of RFC 9457. */
export class Problem extends Error {
  readonly #status: ProblemStatus;
  readonly #extras: Extras;

  constructor(status: ProblemStatus, detail: string, extras: Extras = {}) {
    super(detail);
    this.#status = status;
    this.#extras = extras;
  }

  /** The refusal that `error` stands for, or `undefined` if it is no fault of the request's. */
  static from(error: unknown): Problem | undefined {
    if (error instanceof ConfigError) return new Problem(422, error.message, { key: error.key });
    if (error instanceof IllegalStateError) return new Problem(409, error.message);
    return error instanceof Problem ? error : undefined;
  }

  toResponse(): Response {
    const status = this.#status;
    const { key, headers } = this.#extras;
    const body = { type: "about:blank", title: TITLES[status], status, detail: this.message, key };
    return new Response(JSON.stringify(body), { status, headers: { "Content-Type": PROBLEM_TYPE, ...headers } });
  }
}
