import { expect, test } from "bun:test";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { ConfigError, Executor, sleep } from "../../../mod.ts";
import { pooled, requestScope } from "../../../plugins/hono/mod.ts";
import { settle, VirtualTime } from "../../../src/testing/mod.ts";

function appWith(middleware, handler) {
  const errors = [];
  const app = new Hono().get("/", middleware, handler).onError((error, c) => {
    errors.push(error);
    return error instanceof HTTPException ? error.getResponse() : c.text(error.name, 500);
  });
  return { app, errors, get: (init) => Promise.resolve(app.request("/", init)) };
}
const slow = (c) => sleep(100).then(() => c.text(c.var.task.worker));
const heeding = (c) => sleep(100, { signal: c.var.task.signal }).then(() => c.text("done"));

test("a full pool, a queue timeout and a closed pool each give 503 with Retry-After", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ name: "p", coreSize: 1, queueCapacity: 1 });
  const { get, errors } = appWith(pooled(pool, { queueTimeout: 50, retryAfter: "2.5s" }), slow);
  const responses = await time.run(Promise.all([get(), get(), get()]));
  pool.shutdown();
  responses.push(await get());
  expect(responses.map((r) => `${r.status} ${r.headers.get("Retry-After")}`)).toEqual([
    "200 null",
    "503 3",
    "503 3",
    "503 3",
  ]);
  expect(await responses[0].text()).toBe("p-1");
  expect(errors).toEqual([]);
});

test("onRefused shapes the 503", async () => {
  const pool = new Executor({ coreSize: 1 });
  pool.shutdown();
  const response = await appWith(pooled(pool, { onRefused: (c, { reason }) => c.json({ reason }) }), slow).get();
  expect([response.status, response.headers.get("Retry-After")]).toEqual([503, "1"]);
  expect(await response.json()).toEqual({ reason: "shutdown" });
});

test("a handler's error reaches onError once, and counts as a failure only from 500 up", async () => {
  const reported = [];
  await using pool = new Executor({ coreSize: 1, onError: (error) => reported.push(error) });
  for (const [error, status] of [[new Error("x"), 500], [new HTTPException(404), 404]]) {
    const { get, errors } = appWith(pooled(pool), () => Promise.reject(error));
    expect((await get()).status).toBe(status);
    expect(errors).toEqual([error]);
  }
  await settle();
  expect(pool.stats()).toMatchObject({ failed: 1, succeeded: 1 });
  expect(reported).toEqual([]);
});

test.each([["heeds", heeding, 0], ["ignores", slow, 1]])(
  "a run timeout reaches onError once when the handler %s its signal, and the worker is held until it ends",
  async (_, handler, lingering) => {
    using time = new VirtualTime();
    const pool = new Executor({ coreSize: 1, runTimeout: 10 });
    const { get, errors } = appWith(pooled(pool), handler);
    const response = get();
    await time.advance(10);
    expect(await (await response).text()).toBe("TimeoutError");
    expect(pool.stats()).toMatchObject({ timedOut: 1, lingering });
    await time.run(pool.onIdle());
    expect(errors).toMatchObject([{ phase: "run" }]);
  },
);

test("request.signal is not read for a request that neither queues nor asks", async () => {
  await using pool = new Executor({ coreSize: 1 });
  for (const [handler, expected] of [[(c) => c.text(""), 0], [(c) => c.json(c.var.task.signal.aborted), 1]]) {
    const request = new Request("http://127.0.0.1/");
    const { signal } = request;
    let reads = 0;
    Object.defineProperty(request, "signal", { get: () => (reads++, signal) });
    expect((await appWith(pooled(pool), handler).app.fetch(request)).status).toBe(200);
    expect(reads).toBe(expected);
  }
});

test("priority, key and name come from the request", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 2 });
  const { get } = appWith(pooled(pool, { key: (c) => c.req.header("User"), priority: () => 3 }), slow);
  const both = Promise.all([1, 2].map(() => get({ headers: { User: "ada" } })));
  await settle();
  expect(pool.tasks().tasks).toMatchObject([{ name: "GET /", key: "ada", priority: 3 }, { state: "queued" }]);
  await time.run(both);
});

test("a handler that throws stops its scope's children, and finalizers run before the response", async () => {
  using _time = new VirtualTime();
  const seen = [];
  const { get, errors } = appWith(requestScope(), (c) => {
    const child = c.var.scope.fork(({ signal }) => sleep("1h", { signal }));
    c.var.scope.defer(() => seen.push(child.state));
    throw new RangeError("x");
  });
  expect(await (await get()).text()).toBe("RangeError");
  expect([seen, errors.length]).toEqual([["cancelled"], 1]);
});

test("a child's failure and the scope's timeout reach onError", async () => {
  using time = new VirtualTime();
  const failing = appWith(requestScope(), (c) => {
    c.var.scope.fork(() => sleep(5).then(() => Promise.reject(new RangeError("x"))));
    return c.text("too early");
  });
  expect(await (await time.run(failing.get())).text()).toBe("RangeError");
  const late = appWith(requestScope({ timeout: "1s" }), (c) => sleep("1h", { signal: c.var.scope.signal }));
  expect(await (await time.run(late.get())).text()).toBe("TimeoutError");
  expect(late.errors.length).toBe(1);
});

test("bad options are refused when the middleware is made", () => {
  const pool = new Executor({ coreSize: 1 });
  for (const options of [{ retryafter: 1 }, { runTimeout: 0 }, { name: "" }, { key: "k" }, { priority: NaN }]) {
    expect(() => pooled(pool, options)).toThrow(ConfigError);
  }
  expect(() => pooled("product")).toThrow(ConfigError);
  expect(() => requestScope({ timeout: "soon" })).toThrow(ConfigError);
});
