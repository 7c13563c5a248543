import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { cells, expectBalanced, poolOf, range, turn, warm } from "./pool_support.ts";

test("with workers killed at random over 100,000 tasks, every future settles once and no task runs twice", async () => {
  const total = 100_000;
  const picks = async (seed) => new Set(await fc.sample(fc.noBias(fc.nat(total - 1)), { seed, numRuns: 20 }));
  const [exits, kills] = [await picks(1), await picks(2)];
  const runs = cells(total);
  const ranOn = cells(total);
  const settled = new Uint8Array(total);
  const ended = new Map();
  const wrong = [];
  await using pool = poolOf({
    coreSize: 2,
    queueCapacity: "unbounded",
    afterTask: ({ id }) => void ended.set(id, (ended.get(id) ?? 0) + 1),
  });
  await Promise.all(
    range(total).map((index) =>
      pool.submit("count", { runs, ranOn, index, exit: exits.has(index) }).then(
        (value) => {
          if (Number(value) !== index || runs[index] !== 1) wrong.push([index, value]);
          // Only a thread that has worked: three deaths in a row at the start count as a module that cannot load.
          if (kills.has(index)) pool.threads.find((thread) => thread.threadId === ranOn[index])?.terminate();
        },
        (error) => error.message.includes("while it ran task") || wrong.push([index, error.message]),
      ).then(() => settled[index]++)
    ),
  );
  expect(wrong.slice(0, 5)).toEqual([]);
  expect(settled.every((count) => count === 1)).toBe(true);
  expect(runs.every((count) => count <= 1)).toBe(true);
  expect([ended.size, new Set(ended.values())]).toEqual([total, new Set([1])]);
  const { succeeded, failed } = pool.stats();
  expect(succeeded + failed).toBe(total);
  expect(failed).toBeGreaterThanOrEqual(exits.size);
  expect(failed).toBeLessThanOrEqual(pool.threads.length);
}, 120_000);

const options = fc.constantFrom({}, {}, {}, {}, { priority: 1 }, { key: "k" }, { queueTimeout: 1 }, { runTimeout: 1 });
const step = fc.oneof(
  { weight: 8, arbitrary: fc.tuple(fc.constant("submit"), fc.nat(60), options) },
  { weight: 8, arbitrary: fc.tuple(fc.constantFrom("cancel", "cancelInHook", "microtask", "turn"), fc.nat(60)) },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom("configure", "pause", "resume", "resume", "warm"), fc.nat(60)) },
  { weight: 1, arbitrary: fc.tuple(fc.constant("kill"), fc.nat(1)) },
);

test("the counters add up after each step of a mix of submit, cancel, configure, pause and kill", async () => {
  const scripts = fc.array(step, { minLength: 80, maxLength: 80 });
  const property = fc.asyncProperty(scripts, fc.constantFrom("shutdown", "shutdownNow"), async (steps, ending) => {
    const runs = cells(80 * 60);
    const futures = [];
    const inHook = [];
    const cancel = (back) => futures.at(-1 - back)?.cancel();
    const afterTask = () => inHook.splice(0).forEach(cancel);
    await using pool = poolOf({ coreSize: 2, rejection: "wait", afterTask });
    await warm(pool);
    const actions = {
      submit(count, options) {
        for (const _ of range(count)) {
          const future = pool.submit("count", { runs, index: futures.length }, options);
          future.catch(() => {});
          futures.push(future);
        }
      },
      cancel,
      cancelInHook: (back) => inHook.push(back),
      microtask() {},
      turn,
      configure: (n) => pool.configure({ coreSize: 1 + n % 2, maxSize: 1 + n % 2, queueCapacity: 10 * n }),
      pause: () => pool.pause(),
      resume: () => pool.resume(),
      warm: () => (pool.resume(), pool.onIdle({ timeout: "20s" })),
      kill: (back) => void pool.threads.at(-1 - back)?.terminate(),
    };
    for (const [name, ...args] of steps) {
      const result = actions[name](...args);
      if (name === "microtask" || result instanceof Promise) await result;
      expectBalanced(pool);
      const { active, queued, blocked, lingering, poolSize } = pool.stats();
      expect(futures.filter(({ state }) => state === "running").length).toBe(active);
      expect(futures.filter(({ state }) => state === "queued").length).toBe(queued + blocked);
      expect(active + lingering).toBeLessThanOrEqual(poolSize);
    }
    const returned = pool[ending]() ?? [];
    await pool.awaitTermination({ timeout: "20s" });
    expectBalanced(pool);
    expect(returned.filter(({ input }) => runs[input.index] !== 0)).toEqual([]);
    const allowed = { succeeded: [1], failed: [0, 1], cancelled: [0, 1] };
    expect(futures.findIndex(({ state }, index) => !allowed[state]?.includes(runs[index]))).toBe(-1);
    expect(pool.errors.filter(({ name }) => name !== "WorkerError")).toEqual([]);
  });
  await fc.assert(property, { seed: 5, numRuns: 12, endOnFailure: true });
}, 120_000);
