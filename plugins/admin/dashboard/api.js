/** The page's script is served from the API's root. */
export const ROOT = new URL(".", import.meta.url);

/** An answer that is not a success. A redirect, as to a login page, counts as 401. */
export class Refusal extends Error {
  /** @param {number} status @param {{ detail?: string, key?: string }} problem */
  constructor(status, { detail, key }) {
    super(detail ?? `The service answered ${status}`);
    this.status = status;
    this.key = key;
  }
}

/** @param {string} name */
export const poolPath = (name) => `pools/${encodeURIComponent(name)}`;

export class Api {
  #headers;
  #signal;

  /** @param {string | null} token @param {AbortSignal} signal */
  constructor(token, signal) {
    this.#headers = new Headers(token === null ? {} : { Authorization: `Bearer ${token}` });
    this.#signal = signal;
  }

  /** @param {string} method @param {string} path @param {unknown} [body] */
  async send(method, path, body, signal = AbortSignal.timeout(10_000)) {
    const headers = new Headers(this.#headers);
    if (method !== "GET") headers.set("Content-Type", "application/json");
    const response = await fetch(new URL(path, ROOT), {
      method,
      headers,
      body: JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.any([this.#signal, signal]),
    });
    if (response.ok) return response;
    throw new Refusal(response.status || 401, await response.json().catch(() => ({})));
  }

  /** @param {string} path */
  async get(path) {
    return await (await this.send("GET", path)).json();
  }

  /** Yields server-sent events, and throws after ten silent seconds. `EventSource` cannot send a token. */
  async *events() {
    const silence = new AbortController();
    const watch = () => setTimeout(() => silence.abort(), 10_000);
    let timer = watch();
    try {
      const { body } = await this.send("GET", "events", undefined, silence.signal);
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", chunk; (chunk = (await reader?.read())?.value) !== undefined;) {
        clearTimeout(timer);
        timer = watch();
        const blocks = (rest + chunk).split("\n\n");
        rest = blocks.pop() ?? "";
        for (const block of blocks) {
          const [, event, data] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
          if (data !== undefined) yield { event, data: JSON.parse(data) };
        }
      }
    } finally {
      clearTimeout(timer);
      silence.abort();
    }
  }
}
