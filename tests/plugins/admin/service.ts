import { expect } from "bun:test";
import { Hono } from "hono";
import { createRuntime } from "../../../mod.ts";
import { admin } from "../../../plugins/admin/mod.ts";

export const TOKEN = "write-secret";
export const READER = "read-secret";

/** Sends requests with the full token, unless `token` is another one or `null`. */
export function client(app, base = "") {
  return (method, path, { body, token = TOKEN, headers } = {} as Record<string, never>) =>
    app.request(base + path, {
      method,
      headers: { ...token !== null && { Authorization: `Bearer ${token}` }, ...headers },
      body: body?.constructor === Object ? JSON.stringify(body) : body,
    });
}

/** A runtime with a pool `work`, and the API at /admin. */
export async function service({ options = {}, plugins = [], pools = {} } = {}) {
  const panel = admin({ token: TOKEN, readOnlyToken: READER, ...options });
  const app = new Hono().route("/admin", panel.app);
  const errors = [];
  const runtime = await createRuntime({
    pools: { work: { coreSize: 2, maxSize: 4 }, ...pools },
    plugins: [panel, ...plugins],
    onError: (error) => void errors.push(error),
  });
  const send = client(app, "/admin");
  return {
    app,
    panel,
    runtime,
    errors,
    send,
    pool: runtime.pool("work"),
    /** Expects a problem with this status and cause, and that nothing has changed. */
    async refuses(status, cause, ...request) {
      const state = () => [runtime.changes(), runtime.pools().map((pool) => [pool.settings, pool.state])];
      const before = state();
      const problem = await expectProblem(await send(...request), status, cause);
      expect(state()).toEqual(before);
      return problem;
    },
    async [Symbol.asyncDispose]() {
      for (const pool of runtime.pools()) pool.shutdownNow();
      await runtime.shutdown();
    },
  };
}

export async function expectProblem(response, status, cause) {
  expect(response.status).toBe(status);
  expect(response.headers.get("Content-Type")).toBe("application/problem+json");
  expect(response.headers.get("Cache-Control")).toBe("no-store");
  const problem = await response.json();
  expect(problem.status).toBe(status);
  expect(problem.detail).toContain(cause);
  return { ...problem, headers: response.headers };
}

export const untilAborted = ({ signal }) => new Promise((resolve) => signal.addEventListener("abort", resolve));
