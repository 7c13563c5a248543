import { describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { Executor, Executors, graph, sleep, TaskLocal } from "heddle";
import { failureOf, harness } from "../kernel/harness.ts";

const boom = new Error("boom");
const takes = (delay, value) => (_, { signal }) => sleep(delay, { signal }).then(() => value);

describe("a graph", () => {
  const h = harness();

  test("takes its critical path on a wide pool, and the serial time on a pool of one", async () => {
    const shapes = fc.array(fc.tuple(fc.integer({ min: 1, max: 50 }), fc.array(fc.nat(), { maxLength: 3 })));
    await fc.assert(
      fc.asyncProperty(shapes, fc.constantFrom(1, 64), async (shape, size) => {
        const ends = {};
        const steps = shape.map(([delay, picks], index) => {
          const needs = index === 0 ? [] : picks.map((pick) => `s${pick % index}`);
          ends[`s${index}`] = delay + Math.max(0, ...needs.map((need) => ends[need]));
          const run = (inputs) => sleep(delay).then(() => delay + Math.max(0, ...Object.values(inputs)));
          return [`s${index}`, { needs, run }];
        });
        const start = h.time.elapsed;
        const results = graph(Object.fromEntries(steps.reverse()), { executor: Executors.fixed(size) });
        expect(await h.time.run(results)).toEqual(ends);
        const serial = shape.reduce((sum, [delay]) => sum + delay, 0);
        expect(h.time.elapsed - start).toBe(size === 1 ? serial : Math.max(0, ...Object.values(ends)));
      }),
      { seed: 7, numRuns: 40 },
    );
  });

  test.each([
    [{ a: { needs: ["b"] }, b: { needs: ["a"] } }, "cycle: a → b → a"],
    [{ a: { needs: ["frist"] } }, 'did you mean "first"'],
    [{ a: { timeout: -1 } }, "a.timeout -1"],
    [{ a: { priority: NaN, fallback: 0 } }, "a.priority NaN"],
    [{ a: { need: [] } }, 'did you mean "needs"'],
  ])("refuses bad steps before any runs (%#)", async (bad, message) => {
    const executor = Executors.single();
    const steps = Object.entries({ first: {}, ...bad }).map(([name, step]) => [name, { run() {}, ...step }]);
    await expect(graph(Object.fromEntries(steps), { executor })).rejects.toThrow(message);
    expect(executor.stats().submitted).toBe(0);
  });

  test("names a result that is read without being needed", async () => {
    await expect(graph({ a: () => 1, b: ({ a }) => a }, { executor: Executors.single() })).rejects.toThrow('step "a"');
  });

  test("throws the first failure, cancels the rest, and tells how each step went", async () => {
    const reports = [];
    const run = graph({
      late: { run: takes(100), timeout: 5, fallback: null },
      bad: { needs: ["late"], run: () => sleep(5).then(() => Promise.reject(boom)) },
      slow: takes(100),
      never: { needs: ["bad"], run: takes(1) },
    }, { executor: Executors.fixed(4), onStep: (report) => reports.push(report) });
    expect(await h.time.run(failureOf(run))).toBe(boom);
    expect(reports.map(({ name, status, readyAt, runTime }) => [name, status, readyAt, runTime])).toEqual([
      ["late", "degraded", 0, 5],
      ["bad", "failed", 5, 5],
      ["slow", "cancelled", 0, 10],
    ]);
  });

  test("does not fall back on its own timeout or abort, and leaves the pool idle", async () => {
    const executor = Executors.single();
    const steps = { a: { run: takes(100), fallback: 0 }, b: takes(100) };
    expect((await h.time.run(failureOf(graph(steps, { executor, timeout: 5 })))).name).toBe("TimeoutError");
    expect(executor.stats()).toMatchObject({ cancelled: 2, active: 0, queued: 0, lingering: 0 });
    const stop = new AbortController();
    const inCaller = graph({ a: () => stop.abort(boom), b: takes(100) }, {
      executor: Executors.direct(),
      signal: stop.signal,
    });
    expect([await h.time.run(failureOf(inCaller)), h.time.elapsed]).toEqual([boom, 5]);
  });

  test.each(["a timer", "another caller"])("keeps its caller's context when %s fails a step", async (who) => {
    const user = new TaskLocal("nobody");
    const executor = new Executor({ coreSize: 1, queueCapacity: 1, rejection: "discard-oldest" });
    executor.execute(() => sleep(10));
    const heard = new Set();
    const run = user.run("ada", () =>
      graph({
        a: { run: takes(1), timeout: 5, fallback: () => user.get() },
        b: { needs: ["a"], run: () => user.get() },
      }, { executor, onStep: () => heard.add(user.get()) }));
    if (who === "another caller") user.run("bob", () => executor.execute(() => {}));
    expect([await h.time.run(run), ...heard]).toEqual([{ a: "ada", b: "ada" }, "ada"]);
  });

  test("gets through a long chain of steps that are all refused and fall back", async () => {
    const executor = Executors.single();
    executor.shutdown();
    const step = (i) => [`s${i}`, { needs: i < 4999 ? [`s${i + 1}`] : [], run() {}, fallback: i }];
    const results = await graph(Object.fromEntries(Array.from({ length: 5000 }, (_, i) => step(i))), { executor });
    expect([results.s0, results.s4999]).toEqual([0, 4999]);
  });
});
