import type { Context, MiddlewareHandler } from "hono";
import { createHash, timingSafeEqual } from "node:crypto";
import type { AdminOptions } from "./options.ts";
import { Problem } from "./problem.ts";

/** Whoever has been let in. */
export interface Caller {
  readonly actor: string;
  readonly readOnly: boolean;
  /** Their credentials may be ones that a browser adds by itself, such as a cookie. */
  readonly ambient: boolean;
}

const digest = (text: string): Uint8Array => createHash("sha256").update(text).digest();
const bearerOf = (c: Context): string | undefined => /^Bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "")?.[1];

export const isSafe = (method: string): boolean => ["GET", "HEAD", "OPTIONS"].includes(method.toUpperCase());

/** Finds out who is asking. */
export class Gate {
  readonly #keys: { digest: Uint8Array; caller: Caller }[] = [];
  readonly #auth: MiddlewareHandler | undefined;

  constructor({ token, readOnlyToken, auth }: AdminOptions) {
    const add = (secret: string | undefined, actor: string, readOnly: boolean): void => {
      if (secret !== undefined) {
        this.#keys.push({ digest: digest(secret), caller: { actor, readOnly, ambient: false } });
      }
    };
    add(token, "admin", false);
    add(readOnlyToken, "read-only", true);
    this.#auth = auth;
  }

  /** Digests have one length and all are compared, so the time taken tells nothing about a token. */
  tokenHolder(c: Context): Caller | undefined {
    const offered = digest(bearerOf(c) ?? "");
    return this.#keys.filter((key) => timingSafeEqual(key.digest, offered))[0]?.caller;
  }

  /** Answers with `serve` if a token or the host's middleware lets the request in, and otherwise with the refusal. */
  async admit(c: Context, serve: (caller: Caller) => Promise<Response>): Promise<Response> {
    const holder = this.tokenHolder(c);
    if (holder !== undefined) return serve(holder);
    if (this.#auth === undefined) return unauthorized(c);

    let served: Promise<void> | undefined;
    const next = async (): Promise<void> => {
      const actor = String(c.get("adminActor") || "host");
      const response = await serve({ actor, readOnly: Boolean(c.get("adminReadOnly")), ambient: true });
      c.res = c.newResponse(response.body, response);
    };
    const answer = await this.#auth(c, () => served ??= next());
    await served;
    if (c.finalized) return c.res;
    return answer || new Problem(401, "The host's auth middleware did not admit the request", challenge()).toResponse();
  }
}

function challenge(extra = ""): { headers: Record<string, string> } {
  return { headers: { "WWW-Authenticate": `Bearer realm="heddle"${extra}` } };
}

function unauthorized(c: Context): Response {
  const problem = bearerOf(c) === undefined
    ? new Problem(401, 'The request has no token; send "Authorization: Bearer TOKEN"', challenge())
    : new Problem(401, "The bearer token is wrong", challenge(', error="invalid_token"'));
  return problem.toResponse();
}

/** Throws unless `caller` may make this request. */
export function authorize(caller: Caller, request: Request): void {
  if (isSafe(request.method)) return;
  if (caller.readOnly) {
    throw new Problem(
      403,
      `This access is read-only, and ${request.method} needs a token or login that may change state`,
    );
  }
  if (caller.ambient && isCrossOrigin(request)) {
    throw new Problem(403, "A cross-origin request cannot change state without the admin token");
  }
}

/** Browsers send one of these headers with every request that may change state; other clients hold no one's cookies. */
function isCrossOrigin({ headers, url }: Request): boolean {
  const site = headers.get("Sec-Fetch-Site");
  if (site !== null) return site !== "same-origin" && site !== "none";
  const origin = headers.get("Origin");
  // The scheme is left out, as a proxy may have ended TLS.
  return origin !== null && (URL.parse(origin)?.host ?? null) !== URL.parse(url)?.host;
}
