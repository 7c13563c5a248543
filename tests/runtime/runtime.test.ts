import { describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { createRuntime, Executor, sleep } from "heddle";
import { failureOf, harness } from "../kernel/harness.ts";

const boom = new Error("boom");
const start = (options) => createRuntime({ pools: { web: { coreSize: 10 } }, ...options });
const sizes = (runtime) => [runtime.pool("web").settings.coreSize, runtime.pool("web").settings.maxSize];
const traced = (name, trace) => ({ name, setup: () => (trace.push(`+${name}`), () => trace.push(`-${name}`)) });

describe("a runtime", () => {
  const h = harness();

  test.each([
    [{ pools: { web: { coreSize: 2, maxSize: 1 } } }, "pools.web.maxSize 1"],
    [{ pools: { web: { coreSize: 2, kind: "fast" } } }, "pools.web.kind"],
    [{ pools: { web: () => new Executor({ coreSize: 1 }) } }, "pools.web.name"],
    [{ plugin: [] }, 'did you mean "plugins"'],
    [{ plugins: [() => {}] }, "factory has to be called"],
    [{ plugins: [traced("a", []), traced("a", [])] }, "another plugin has this name"],
  ])("names what is wrong with its config (%#)", async (options, message) => {
    await expect(createRuntime(options)).rejects.toThrow(message);
  });

  test("hands its onError to pools, listeners and ticks, which stop with it", async () => {
    const sources = [];
    const fail = () => Promise.reject(boom);
    const runtime = await start({ onError: (_, { source }) => sources.push(source) });
    runtime.onChange(fail);
    runtime.every(10, fail);
    runtime.addPool("mail", { coreSize: 1, onError: undefined }).execute(fail);
    runtime.pool("mail").pause();
    await h.time.advance(25);
    await runtime.shutdown();
    await h.time.advance(25);
    expect(sources).toEqual(["onChange", "task", "tick", "tick"]);
    expect(() => runtime.addPool("late", { coreSize: 1 })).toThrow("shut down");
  });

  test("drains its pools, then stops plugins in reverse, past one that fails or hangs", async () => {
    const trace = [];
    const broken = { name: "broken", setup: () => ({ [Symbol.asyncDispose]: () => Promise.reject(boom) }) };
    const hung = { name: "hung", setup: () => () => new Promise(() => {}) };
    const runtime = await start({ plugins: [traced("a", trace), broken, hung, traced("b", trace)] });
    runtime.pool("web").execute(() => sleep(10).then(() => trace.push("task")));
    await h.time.run(Promise.all([runtime.shutdown(), runtime.shutdown()]));
    expect(trace).toEqual(["+a", "+b", "task", "-b", "-a"]);
    expect(h.logged.splice(0).map(({ message }) => message))
      .toEqual(['Timed out after 30000 ms waiting for plugin "hung" to stop', "boom"]);
  });

  test("undoes the plugins before one that fails to start, or that shuts it down", async () => {
    for (const [setup, message] of [[() => Promise.reject(boom), "boom"], [(it) => it.shutdown(), "shut down while"]]) {
      const trace = [];
      await expect(start({ plugins: [traced("a", trace), { name: "x", setup }, traced("b", trace)] }))
        .rejects.toThrow(message);
      expect(trace).toEqual(["+a", "-a"]);
    }
  });

  test("names and cancels what outlasts the shutdown, whose later callers may give up", async () => {
    const runtime = await start();
    const stuck = runtime.pool("web").submit(() => new Promise(() => {}), { name: "export" });
    const first = failureOf(runtime.shutdown({ timeout: 50 }));
    await h.time.run(failureOf(runtime.shutdown({ timeout: 5 })));
    expect([h.time.elapsed, stuck.state]).toEqual([5, "running"]);
    expect((await h.time.run(first)).message).toContain('"export" on pool "web" (50 ms)');
    expect(stuck.state).toBe("cancelled");
    await runtime[Symbol.asyncDispose]();
  });
});

describe("the change log", () => {
  const h = harness();

  test("keeps the newest real changes from every source, and reverts each once", async () => {
    const runtime = await start({ changeLogSize: 2 });
    runtime.pool("web").pause({ by: "ada" });
    expect(runtime.revert(1)).toMatchObject({ id: 2, reverts: 1, after: { paused: false } });
    expect(() => runtime.revert(1)).toThrow("reverted already, by change 2");
    expect(runtime.configure("web", { coreSize: 10 })).toBeUndefined();
    expect(() => runtime.configure("web", { coreSize: 1 }, { for: "soon" })).toThrow("Invalid for");
    runtime.pool("web").configure({ coreSize: 4, maxSize: 10 });
    const at = "1970-01-01T00:00:00.000Z";
    expect(runtime.changes()[0])
      .toEqual({ id: 3, at, pool: "web", by: "code", before: { coreSize: 10 }, after: { coreSize: 4 } });
    expect(() => runtime.revert(1)).toThrow("no such change");
  });

  test("gives a listener that makes a change its entry, and tells everyone in order", async () => {
    const runtime = await start();
    const heard = [];
    let undo;
    runtime.onChange(({ id }) => id === 1 && (undo = runtime.revert(id)));
    runtime.onChange(({ id }) => heard.push(id));
    runtime.pool("web").configure({ coreSize: 1 });
    expect([undo?.id, heard, sizes(runtime)]).toEqual([2, [1, 2], [10, 10]]);
  });

  test("ends a timed change, except for what was changed for good meanwhile", async () => {
    const runtime = await start();
    const { revertsAt } = runtime.configure("web", { coreSize: 30, maxSize: 40 }, { for: "10m" });
    runtime.configure("web", { coreSize: 20 });
    await h.time.advance("10m");
    expect(sizes(runtime)).toEqual([20, 20]);
    expect(runtime.changes()[0]).toMatchObject({ by: "timer", reverts: 1, at: revertsAt });
  });

  test("gets back to the first settings however timed changes overlap", async () => {
    const size = fc.integer({ min: 1, max: 20 });
    const patch = fc.record({ coreSize: size, maxSize: size }, { requiredKeys: [] });
    const trials = fc.array(fc.tuple(patch, fc.integer({ min: 1, max: 9 }), fc.nat(2)), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(trials, async (steps) => {
        await using runtime = await start();
        for (const [change, lasts, gap] of steps) {
          const { coreSize, maxSize } = { ...runtime.pool("web").settings, ...change };
          if (coreSize <= maxSize) runtime.configure("web", change, { for: lasts });
          await h.time.advance(gap);
        }
        await h.time.advance(10);
        expect(sizes(runtime)).toEqual([10, 10]);
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});
