import { expect, test } from "bun:test";
import { CompletionService, Executor, Executors, sleep } from "heddle";
import { settle, VirtualTime } from "heddle/testing";
import { gates, range, rejection } from "./support.ts";

const boom = new Error("boom");
const after = (millis, value) => async ({ signal }) => {
  await sleep(millis, { signal });
  if (value instanceof Error) throw value;
  return value;
};

function counted(make, length = Infinity) {
  const source = { drawn: 0, closed: false };
  source[Symbol.iterator] = function* () {
    try {
      while (source.drawn < length) yield make(source.drawn++);
    } finally {
      source.closed = true;
    }
  };
  return source;
}

test("invokeAll gives results in order and draws tasks only as the pool has room", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 2, queueCapacity: 3 });
  const tasks = counted((n) => after(30 - n, n), 30);
  const results = pool.invokeAll(tasks);
  await settle();
  expect(tasks.drawn).toBe(6);
  expect(await time.run(results)).toEqual(range(30));
  expect([pool.stats().rejected, await pool.invokeAll([])]).toEqual([0, []]);
});

test("the first failure of invokeAll cancels the rest, starts nothing more and closes the source", async () => {
  const g = gates();
  const pool = new Executor({ coreSize: 2, queueCapacity: 2 });
  const tasks = counted(g.task);
  const outcome = rejection(pool.invokeAll(tasks));
  await settle();
  g.fail(1, boom);
  expect(await outcome).toBe(boom);
  await pool.onIdle();
  expect([g.started, tasks.closed]).toEqual([[0, 1], true]);
  expect(pool.stats()).toMatchObject({ failed: 1, cancelled: 4 });
});

test("a timeout, an abort, a bad task, a source that throws and a shutdown each end invokeAll", async () => {
  using time = new VirtualTime();
  const pool = Executors.single();
  const slow = after("1h");
  const broken = async function* () {
    yield slow;
    throw boom;
  };
  expect(await time.run(rejection(pool.invokeAll([slow, slow], { timeout: 5 })))).toMatchObject({ phase: "wait" });
  expect(await rejection(pool.invokeAll([slow], { signal: AbortSignal.abort("stop") }))).toBe("stop");
  expect((await rejection(pool.invokeAll([slow, 3]))).message).toContain("Invalid task 3");
  expect((await rejection(pool.invokeAll(3))).message).toContain("expected an iterable");
  expect(await rejection(pool.invokeAll(broken()))).toBe(boom);
  await pool[Symbol.asyncDispose]();
  expect(await rejection(pool.invokeAll([slow]))).toMatchObject({ reason: "shutdown" });
});

test("invokeAny gives the first success and cancels the losers", async () => {
  using time = new VirtualTime();
  const pool = Executors.fixed(2);
  const tasks = [after(5, boom), after(50, "slow"), after(10, "fast"), after(1, "queued")];
  expect([await time.run(pool.invokeAny(tasks)), time.elapsed]).toEqual(["fast", 15]);
  expect(pool.stats()).toMatchObject({ failed: 1, succeeded: 1, cancelled: 2, lingering: 0 });
});

test("invokeAny fails with every error in order when all fail, and refuses no tasks", async () => {
  using time = new VirtualTime();
  const pool = Executors.fixed(2);
  const other = new Error("other");
  expect((await time.run(rejection(pool.invokeAny([after(9, boom), after(1, other)])))).errors).toEqual([boom, other]);
  expect((await rejection(pool.invokeAny([]))).name).toBe("ConfigError");
});

test.each([[true, [30, 10, 20]], [false, [10, 20, 30]]])("map with ordered %p yields %j", async (ordered, expected) => {
  using time = new VirtualTime();
  const results = Executors.fixed(3).map([30, 10, 20], (millis, context) => after(millis, millis)(context), {
    ordered,
  });
  expect(await time.run(Array.fromAsync(results))).toEqual(expected);
});

test("map stays a window ahead of its reader, and leaving the loop closes the source", async () => {
  const pool = Executors.fixed(3);
  const items = counted((n) => n);
  for await (const value of pool.map(items, (item, _, index) => item + index)) {
    await settle();
    expect(items.drawn).toBe(value / 2 + 1 + 6);
    if (value === 10) break;
  }
  await settle();
  expect(items.closed).toBe(true);
});

test("map yields what is ready while its source is stalled", async () => {
  const stalled = async function* () {
    yield 1;
    await new Promise(() => {});
  };
  const results = Executors.single().map(stalled(), (n) => n * 2);
  expect(await results.next()).toEqual({ done: false, value: 2 });
  await results.return();
});

test("map throws a failure in its turn and cancels what follows", async () => {
  using time = new VirtualTime();
  const pool = Executors.fixed(3);
  const seen = [];
  const read = async () => {
    for await (const value of pool.map([after(20, "a"), after(5, boom), after(99, "c")], (task, c) => task(c))) {
      seen.push(value);
    }
  };
  expect([await time.run(rejection(read())), seen, pool.stats().cancelled]).toEqual([boom, ["a"], 1]);
});

test("an abort ends map even with results in hand", async () => {
  const controller = new AbortController();
  const results = Executors.fixed(3).map(range(9), (n) => n, { signal: controller.signal });
  await results.next();
  controller.abort("stop");
  expect(await rejection(results.next())).toBe("stop");
});

test("wrap passes this and the arguments, and names the task", async () => {
  const names = [];
  const pool = Executors.single({ beforeTask: ({ name }) => names.push(name) });
  const counter = {
    base: 40,
    add: pool.wrap(function add(n) {
      return this.base + n;
    }),
  };
  expect([await counter.add(2), names]).toEqual([42, ["add"]]);
});

test("return ends a next that is waiting, on map and on a completion service, and loses no result", async () => {
  const g = gates();
  const pool = Executors.fixed(2);
  const service = new CompletionService(pool);
  service.submit(g.task("kept"));
  for (const iterator of [pool.map([0], (id, context) => g.task(id)(context)), service[Symbol.asyncIterator]()]) {
    const next = iterator.next();
    await settle();
    expect([await iterator.return(), await next]).toEqual(Array(2).fill({ done: true, value: undefined }));
  }
  g.finish("kept");
  expect([await service.take(), pool.stats().cancelled]).toEqual(["kept", 1]);
});
