import { describe, expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import * as Fiber from "effect/Fiber";
import { ConfigError, RejectedError, WorkerError } from "heddle";
import * as Face from "heddle/effect";
import { WorkerExecutor } from "heddle/threads";
import { service } from "../plugins/admin/service.ts";
import { eventually } from "../support/eventually.ts";
import { expectBalanced, fixture, gate, kinds, LIMIT, poolOf, range, rejection, turn, until } from "./pool_support.ts";

const worker = fixture("tasks");

for (const [kind, optionsFor] of Object.entries(kinds)) {
  describe(kind, () => {
    test("values come back as they went, from sync and async tasks", async () => {
      await using pool = poolOf(optionsFor(worker));
      const values = [undefined, null, true, false, 0, -0, NaN, 1.5, 2n, "", "text", [1], new Map([[1, new Date(2)]])];
      for (const task of ["echo", "later"]) expect(await pool.invokeAll(task, values)).toEqual(values);
      expect(await pool.submit("name")).toBe("cpu-1");
    }, LIMIT);

    test("an error keeps its name, message, stack, cause and cloneable fields", async () => {
      await using pool = poolOf(optionsFor(worker));
      const error = await rejection(pool.submit("fail"));
      expect([error.name, error.message, error.code, "callback" in error]).toEqual(["Custom", "outer", 7, false]);
      expect(error.stack).toContain("pool_tasks.ts");
      expect(error.cause).toBeInstanceOf(AggregateError);
      expect(error.cause.errors[0]).toBeInstanceOf(TypeError);
      expect(await rejection(pool.submit("raise", { plain: 1 }))).toEqual({ plain: 1 });
    }, LIMIT);

    test("an unknown task, and an input or a result that cannot be cloned, fail alone", async () => {
      await using pool = poolOf(optionsFor(worker));
      expect(await rejection(pool.submit("toString"))).toBeInstanceOf(ConfigError);
      expect(await rejection(pool.submit("echo", () => {}))).toBeInstanceOf(ConfigError);
      expect(await rejection(pool.submit("uncloneable"))).toBeInstanceOf(WorkerError);
      expect(await pool.submit("echo", 1)).toBe(1);
    }, LIMIT);

    test("buffers are moved both ways, or copied between processes", async () => {
      await using pool = poolOf(optionsFor(worker));
      const bytes = new Uint8Array([1, 2, 3]);
      expect([...await pool.submit("increment", bytes, { transfer: [bytes.buffer] })]).toEqual([2, 3, 4]);
      const left = kind === "process" ? 3 : 0;
      expect([bytes.length, await pool.submit("keptLength")]).toEqual([left, left]);
    }, LIMIT);

    test("cancelling aborts the signal of an async task", async () => {
      await using pool = poolOf({ ...optionsFor(worker), cancelGrace: "10m" });
      await pool.submit("echo");
      const future = pool.submit("listen");
      await turn();
      future.cancel();
      await pool.onIdle({ timeout: "20s" });
      expect(pool.stats()).toMatchObject({ cancelled: 1, lingering: 0 });
    }, LIMIT);
  });
}

test.each(["cancel", "signal", "runTimeout", "shutdownNow"])("%s reaches a synchronous loop", async (how) => {
  const results = [];
  await using pool = poolOf({ cancelGrace: "10m", afterTask: (_, { value }) => results.push(value) });
  const controller = new AbortController();
  const stop = gate();
  const future = pool.submit("watch", stop.words, {
    signal: controller.signal,
    runTimeout: how === "runTimeout" ? "1s" : null,
  });
  const failure = rejection(future);
  await until(stop.reached);
  if (how === "cancel") future.cancel();
  if (how === "signal") controller.abort();
  if (how === "shutdownNow") pool.shutdownNow();
  expect((await failure).name).toBe({ signal: "AbortError", runTimeout: "TimeoutError" }[how] ?? "CancelledError");
  await pool.onIdle({ timeout: "20s" });
  expect([results, pool.threads.length]).toEqual([["CancelledError"], 1]);
}, LIMIT);

test("a task that ignores its cancellation keeps its worker until that is terminated", async () => {
  await using pool = poolOf({ cancelGrace: 20 });
  const stop = gate();
  const stubborn = pool.submit("hold", stop.words);
  await until(stop.reached);
  const next = pool.submit("echo", 1);
  stubborn.cancel();
  expect(pool.stats()).toMatchObject({ lingering: 1, queued: 1 });
  expect([await next, pool.threads.length]).toEqual([1, 2]);
  stop.open();
}, LIMIT);

test("cancelling without interruption lets the task end", async () => {
  await using pool = poolOf({ cancelGrace: 0 });
  const stop = gate();
  const future = pool.submit("hold", stop.words);
  await until(stop.reached);
  future.cancel({ interrupt: false });
  await turn();
  stop.open();
  expect([await pool.submit("echo", 1), pool.threads.length]).toEqual([1, 1]);
}, LIMIT);

test("admission goes core, queue, max, refusal, and enqueue waits for room", async () => {
  await using pool = poolOf({ maxSize: 2, queueCapacity: 1 });
  const stop = gate();
  const futures = range(4).map(() => pool.submit("hold", stop.words));
  const admitted = pool.enqueue("echo", 5);
  expect(pool.stats()).toMatchObject({ kind: "threads", poolSize: 2, active: 2, queued: 1, rejected: 1, blocked: 1 });
  expect(await rejection(futures[3])).toBeInstanceOf(RejectedError);
  stop.open();
  expect(await (await admitted).future).toBe(5);
  await pool.onIdle();
  expectBalanced(pool);
}, LIMIT);

test("map keeps order, invokeAny gives a success, and execute reports a failure", async () => {
  await using pool = poolOf({ coreSize: 2 });
  expect(await Array.fromAsync(pool.map("echo", range(500), { window: 100 }))).toEqual(range(500));
  expect(await pool.invokeAny("echo", [() => {}, 2])).toBe(2);
  pool.execute("raise", "lost");
  await until(() => pool.errors.includes("lost"));
}, LIMIT);

test("bad options are refused by name", () => {
  for (
    const [key, options] of [
      ["worker", { worker: "./work.ts" }],
      ["worker", { worker: () => {}, isolation: "process" }],
      ["isolation", { isolation: "fiber" }],
      ["startTimeout", { startTimeout: 0 }],
      ["cancelGrace", { cancelGrace: -1 }],
      ["rejection", { rejection: "caller-runs" }],
    ]
  ) expect(() => new WorkerExecutor({ worker, coreSize: 1, ...options })).toThrow(`Invalid ${key} `);
});

test("of idle workers the first gets a task, unless it has lost its thread", async () => {
  await using pool = poolOf({ coreSize: 2 });
  const stops = [gate(), gate()];
  const futures = stops.map(({ words }) => pool.submit("hold", words));
  await until(() => stops.every(({ reached }) => reached()));
  for (const index of [0, 1]) {
    stops[index].open();
    await futures[index];
  }
  expect(await pool.submit("name")).toBe("cpu-1");
  await pool.threads[0].terminate();
  await eventually(() => pool.submit("name").catch(({ name }) => name), "cpu-2");
}, LIMIT);

const configs = {
  options: { kind: "threads", worker, coreSize: 1 },
  factory: (defaults) => new WorkerExecutor({ ...defaults, worker, coreSize: 1 }),
};
test.each(Object.keys(configs))("a runtime's pool made from %s is resized through the admin API", async (name) => {
  await using s = await service({ pools: { cpu: configs[name] } });
  const pool = s.runtime.pool("cpu");
  const resize = (size) => s.send("PATCH", "/pools/cpu", { body: { coreSize: size, maxSize: size } });
  const stops = [gate(), gate()];
  const futures = stops.map(({ words }) => pool.submit("hold", words));
  expect(pool.stats()).toMatchObject({ name: "cpu", kind: "threads", queued: 1 });
  expect((await resize(2)).status).toBe(200);
  await until(() => stops.every(({ reached }) => reached()));
  await resize(1);
  for (const { open } of stops) open();
  await Promise.all(futures);
  expect(pool.stats()).toMatchObject({ poolSize: 1, largestPoolSize: 2, succeeded: 2 });
  await s.refuses(422, "rejection", "PATCH", "/pools/cpu", { body: { rejection: "caller-runs" } });
}, LIMIT);

test("the Effect face runs tasks, types their failures, cancels on interruption and ends with its scope", async () => {
  const { make, run } = Face.WorkerExecutor;
  const pool = await Effect.runPromise(Effect.scoped(Effect.gen(function* () {
    const pool = yield* make({ worker, coreSize: 1 });
    expect(yield* run(pool, "echo", 1)).toBe(1);
    expect(yield* Effect.flip(run(pool, "raise", "own"))).toMatchObject({ _tag: "UnknownError", cause: "own" });
    expect(yield* Effect.flip(run(pool, "exit"))).toBeInstanceOf(WorkerError);
    const stop = gate();
    const fiber = yield* Effect.forkChild(run(pool, "watch", stop.words));
    yield* Effect.promise(() => until(stop.reached));
    yield* Fiber.interrupt(fiber);
    expect(yield* Effect.flip(make({ worker: "nowhere", coreSize: 1 }))).toBeInstanceOf(ConfigError);
    return pool;
  })));
  expect(pool.stats()).toMatchObject({ state: "terminated", succeeded: 1, failed: 2, cancelled: 1 });
}, LIMIT);
