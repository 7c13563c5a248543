import { expect, spyOn, test } from "bun:test";
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";
import { ConfigError, Executor, Executors } from "../../mod.ts";
import { collectGarbage } from "../support/runtimes.ts";
import { expectBalanced, range, rejection } from "./support.ts";

test("tasks that their callers run keep their own stores, however deeply they nest", async () => {
  const pool = Executors.direct();
  const storage = new AsyncLocalStorage();
  const seen = [];
  const descend = (depth) =>
    storage.run(depth, () =>
      pool.submit(() => {
        seen.push(storage.getStore());
        if (depth < 39) return descend(depth + 1);
      }));
  await descend(0);
  expect(seen).toEqual(range(40));
});

test("a source that aborts its own call has no further task run", async () => {
  const pool = Executors.fixed(2);
  const controller = new AbortController();
  const ran = [];
  function* tasks() {
    yield () => ran.push(1);
    controller.abort("enough");
    yield () => ran.push(2);
  }
  expect(await rejection(pool.invokeAll(tasks(), { signal: controller.signal }))).toBe("enough");
  await pool.onIdle();
  expect(ran).toEqual([]);
});

test("leaving a map closes a source that is waiting for its next item, once", async () => {
  let drawn = 0;
  let closed = 0;
  const pending = Promise.withResolvers();
  const source = {
    [Symbol.asyncIterator]: () => source,
    next: () => drawn++ === 0 ? Promise.resolve({ value: 1 }) : pending.promise,
    return() {
      closed++;
      pending.resolve({ done: true });
      return pending.promise;
    },
  };
  for await (const _ of Executors.fixed(2).map(source, () => setImmediate())) break;
  await setImmediate();
  expect({ drawn, closed }).toEqual({ drawn: 2, closed: 1 });
});

test("a result that cannot be awaited fails its task and frees the worker", async () => {
  const pool = Executors.single();
  const error = new Error("no then");
  const result = Object.assign(Promise.resolve(), {
    then() {
      throw error;
    },
  });
  const future = pool.submit(() => result);
  future.catch(() => {});
  await setImmediate();
  expect(future.state).toBe("failed");
  expect(await rejection(future)).toBe(error);
  expect(await pool.submit(() => 1)).toBe(1);
  expectBalanced(pool);
});

test("prestart ends although its workers leave at once", () => {
  let hired = 0;
  const workerName = (number) => {
    // Ends what would otherwise be an endless loop.
    if ((hired = number) === 100) pool.configure({ coreSize: 0 });
    return `w${number}`;
  };
  const pool = new Executor({ coreSize: 3, keepAlive: 0, allowCoreTimeout: true, workerName });
  expect(pool.prestart()).toBe(3);
  expect(hired).toBe(3);
});

test("wrap refuses what is not a function, also when it is given a name", () => {
  expect(() => Executors.single().wrap(42, { name: "answer" })).toThrow(ConfigError);
});

test("a future that is kept does not keep what its task closed over", async () => {
  const pool = Executors.single();
  const held = [];
  const submit = (fails) => {
    const payload = { fails };
    held.push(new WeakRef(payload));
    return pool.submit(() => payload.fails ? Promise.reject("failed") : 1);
  };
  const futures = range(300).map((index) => submit(index % 3 === 1));
  futures.forEach((future, index) => index % 3 === 2 && future.cancel({ interrupt: false }));
  await Promise.allSettled(futures);
  await setImmediate();
  collectGarbage();
  // The collector scans the stack conservatively, so a few may stay.
  const kept = (kind) => held.filter((ref, index) => index % 3 === kind && ref.deref() !== undefined).length;
  expect(kept(0)).toBeLessThan(10);
  expect(kept(1)).toBeLessThan(10);
  expect(kept(2)).toBeLessThan(10);
  expect(futures).toHaveLength(300);
});

test("a task keeps its name after it has let go of its function", async () => {
  const { promise, resolve } = Promise.withResolvers();
  const pool = Executors.single({ onError: (_, origin) => resolve(origin.task) });
  pool.execute(function resize() {
    throw new Error("too large");
  });
  expect(await promise).toBe("resize");
});

test("a worker that ends a slow task in a flood still gets its whole keep-alive", async () => {
  let now = performance.now();
  const clock = spyOn(performance, "now").mockImplementation(() => now);
  try {
    const pool = new Executor({ coreSize: 0, maxSize: 1, keepAlive: "1 minute" });
    for (let index = 0; index < 100; index++) await pool.submit(() => {});
    await pool.submit(() => now += 120_000);
    // Any change of settings looks for workers whose time is up.
    pool.configure({ eager: true });
    expect(pool.stats().poolSize).toBe(1);
    pool.shutdown();
  } finally {
    clock.mockRestore();
  }
});

test("invokeAny stops drawing from a source once the pool is shut down", async () => {
  const pool = Executors.single();
  pool.shutdown();
  let drawn = 0;
  function* tasks() {
    while (++drawn < 1000) yield () => 1;
  }
  const { errors } = await rejection(pool.invokeAny(tasks()));
  expect(drawn).toBe(1);
  expect(errors.map((error) => error.reason)).toEqual(["shutdown"]);
});
