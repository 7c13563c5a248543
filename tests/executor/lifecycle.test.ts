import { expect, test } from "bun:test";
import { ConfigError, Executor, Executors } from "heddle";
import { settle } from "heddle/testing";
import { runScript, runtimes } from "../support/runtimes.ts";
import { gates, range, rejection } from "./support.ts";

test("raising coreSize starts queued tasks at once, and shrinking drops and interrupts nothing", async () => {
  const g = gates();
  const pool = Executors.single({ onError() {} });
  range(6).forEach((id) => pool.submit(g.task(id)));
  pool.configure({ coreSize: 4, maxSize: 4 });
  expect(pool.stats()).toMatchObject({ active: 4, queued: 2 });
  pool.configure({ coreSize: 1, maxSize: 1, queueCapacity: 1 });
  expect(pool.submit(() => {}).state).toBe("failed");
  await settle();
  const sizes = [];
  for (const id of range(6)) sizes.push((g.finish(id), await settle(), [pool.stats().poolSize, pool.stats().queued]));
  expect(sizes).toEqual([[3, 2], [2, 2], [1, 2], [1, 1], [1, 0], [1, 0]]);
  expect(pool.stats().succeeded).toBe(6);
});

test.each([
  [{ coreSize: NaN }, "Invalid coreSize NaN: expected a whole number from 0"],
  [{ coreSize: -1 }, "Invalid coreSize -1"],
  [{ maxSize: 4.5 }, "Invalid maxSize 4.5"],
  [{ maxSize: "8" }, 'Invalid maxSize "8"'],
  [{ maxSize: 1 }, "Invalid maxSize 1: expected at least coreSize (2)"],
  [{ coreSize: 5 }, "Invalid coreSize 5: expected at most maxSize (4)"],
  [{ coreSize: 0, maxSize: 0 }, "Invalid maxSize 0"],
  [{ queueCapacity: Infinity }, 'or "unbounded"'],
  [{ keepAlive: "soon" }, 'Invalid keepAlive "soon"'],
  [{ keepAlive: Infinity }, "expected a finite duration"],
  [{ runTimeout: 0 }, "expected a duration above 0"],
  [{ eager: "yes" }, "expected true or false"],
  [{ rejection: "drop" }, '"discard-oldest", "wait", or a function'],
  [{ rejection: "custom" }, 'Invalid rejection "custom"'],
  [{ rateLimit: { count: 0, per: 1 } }, "Invalid rateLimit.count 0"],
  [{ rateLimit: { count: 1 } }, "Invalid rateLimit.per undefined"],
  [{ coresize: 3 }, 'did you mean "coreSize"?'],
  [{ name: "other" }, "unknown key in settings"],
  [JSON.parse('{"__proto__":{"coreSize":3}}'), "Invalid __proto__"],
])("configure refuses %j and changes nothing", (patch, message) => {
  const pool = new Executor({ coreSize: 2, maxSize: 4 });
  const before = pool.stats();
  const change = () => pool.configure({ queueTimeout: 5, ...patch });
  expect(change).toThrow(ConfigError);
  expect(change).toThrow(message);
  expect(pool.stats()).toEqual(before);
});

test.each([
  [{}, "Invalid coreSize undefined"],
  [{ coreSize: 0 }, "Invalid maxSize 0"],
  [{ coreSize: 1, concurrency: 3 }, "Invalid concurrency 3"],
  [{ coreSize: 1, name: "" }, "Invalid name"],
  [{ coreSize: 1, afterTask: true }, "Invalid afterTask true"],
  [{ coreSize: 1, clock: {} }, "expected an Effect Clock"],
])("the constructor refuses %j", (options, message) => expect(() => new Executor(options)).toThrow(message));

test("settings show the defaults as JSON that configure takes back", () => {
  const pool = new Executor({ coreSize: 3, runTimeout: "1 minute" });
  const expected = {
    coreSize: 3,
    maxSize: 3,
    queueCapacity: 10_000,
    keepAlive: 60_000,
    allowCoreTimeout: false,
    eager: false,
    rejection: "abort",
    queueTimeout: null,
    runTimeout: 60_000,
    rateLimit: null,
  };
  pool.configure(JSON.parse(JSON.stringify(pool.settings)));
  expect(pool.settings).toEqual(expected);
});

test("a paused pool lets running tasks end and starts no more until it resumes", async () => {
  const g = gates();
  const pool = Executors.fixed(2);
  pool.submit(g.task(0));
  pool.pause();
  [1, 2, 3].forEach((id) => pool.submit(g.task(id)));
  await settle();
  g.finish(0);
  await settle();
  expect(pool.stats()).toMatchObject({ state: "paused", succeeded: 1, active: 0, queued: 3 });
  pool.resume();
  expect(pool.stats()).toMatchObject({ state: "running", active: 2, queued: 1 });
  pool.shutdownNow();
});

test("shutdown drains the queue, also of a paused pool, and refuses newcomers", async () => {
  const pool = Executors.single();
  pool.pause();
  const futures = range(3).map((id) => pool.submit(() => id));
  pool.shutdown();
  pool.pause();
  expect(await rejection(pool.submit(() => {}))).toMatchObject({ reason: "shutdown" });
  await pool.awaitTermination();
  expect(await Promise.all(futures)).toEqual([0, 1, 2]);
  expect(pool.stats()).toMatchObject({ state: "terminated", poolSize: 0 });
});

test("shutdownNow cancels all, returns the unstarted, and terminates when the bodies have ended", async () => {
  const g = gates();
  const pool = Executors.single();
  const tasks = range(3).map((id) => g.task(id, { stubborn: true }));
  const futures = tasks.map((task) => pool.submit(task));
  await settle();
  expect(pool.shutdownNow()).toEqual(tasks.slice(1));
  for (const future of futures) expect((await rejection(future)).name).toBe("CancelledError");
  expect(pool.state).toBe("shutdown");
  g.finish(0);
  await pool.awaitTermination();
  expect(g.started).toEqual([0]);
});

test("disposing waits for the queue, and twice is harmless", async () => {
  const pool = Executors.single();
  range(3).forEach(() => pool.execute(() => settle()));
  await Promise.all([pool[Symbol.asyncDispose](), pool[Symbol.asyncDispose]()]);
  expect(pool.stats()).toMatchObject({ state: "terminated", succeeded: 3 });
});

test.each(runtimes)(
  "on %s work keeps the process alive, and idle workers and abandoned bodies do not",
  async (runtime) => {
    const result = await runScript(runtime, new URL("./fixtures/exits.ts", import.meta.url));
    expect(result).toEqual({ code: 0, stdout: "ran after the pause\n", stderr: "" });
  },
);
