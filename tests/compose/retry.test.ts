import { describe, expect, test } from "bun:test";
import * as Schedule from "effect/Schedule";
import { circuitBreaker, Executors, graph, sleep, TaskLocal } from "heddle";
import { failureOf, harness } from "../kernel/harness.ts";
import { expectNoTimer } from "./timers.ts";

const boom = new Error("boom");
const fails = () => Promise.reject(boom);
const hangs = (_, { signal }) => sleep("1h", { signal });

describe("a step's retry", () => {
  const h = harness();
  async function starts(retry, rest = {}) {
    const times = [];
    const run = (...args) => (times.push(h.time.elapsed), (rest.run ?? fails)(...args));
    await h.time.run(graph({ step: { ...rest, run, retry, fallback: 0 } }, { executor: Executors.single() }));
    return times.map((time) => time - times[0]);
  }

  test("follows a count, options or a Schedule, with a timeout for each attempt", async () => {
    expect(await starts(2)).toEqual([0, 0, 0]);
    expect(await starts({ times: 4, delay: 10, maxDelay: 30 })).toEqual([0, 10, 30, 60, 90]);
    expect(await starts({ times: 4, when: (error) => error !== boom })).toEqual([0]);
    expect(await starts(Schedule.spaced(7).pipe(Schedule.upTo({ times: 2 })))).toEqual([0, 7, 14]);
    expect(await starts({ times: 1, delay: 5 }, { run: hangs, timeout: 20 })).toEqual([0, 25]);
  });

  test("with jitter varies its delays, and never passes maxDelay", async () => {
    const times = await starts({ times: 60, delay: 100, maxDelay: 100, jitter: true });
    const gaps = times.slice(1).map((time, index) => Math.round(time - times[index]));
    expect(gaps.filter((gap) => gap < 80 || gap > 100)).toEqual([]);
    expect(new Set(gaps).size).toBeGreaterThan(1);
  });

  test("holds no worker while it backs off, and keeps its caller's context", async () => {
    const [executor, user, seen] = [Executors.single(), new TaskLocal(), []];
    const breaker = await circuitBreaker({ failures: 99, openFor: 1 });
    const run = () => (seen.push(`${user.get()} ${h.time.elapsed}`), fails());
    const step = { run, breaker, retry: { times: 1, delay: 10 }, fallback: () => user.get() };
    const both = ["ada", "bob"].map((name) => user.run(name, () => graph({ step }, { executor })));
    expect(await h.time.run(Promise.all(both))).toEqual([{ step: "ada" }, { step: "bob" }]);
    expect(seen).toEqual(["ada 0", "bob 0", "ada 10", "bob 10"]);
  });

  test("ends with the graph, leaving no timer, and at once on a pool that is shut down", async () => {
    const [executor, reports] = [Executors.single(), []];
    const steps = { step: { run: fails, retry: { times: 9, delay: "1h" } } };
    const options = { executor, timeout: 50, onStep: ({ status, attempts }) => reports.push([status, attempts]) };
    expect(await h.time.run(failureOf(graph(steps, options)))).toMatchObject({ name: "TimeoutError" });
    executor.shutdown();
    expect(await h.time.run(failureOf(graph(steps, options)))).toMatchObject({ reason: "shutdown" });
    expect(reports).toEqual([["cancelled", 1], ["failed", 1]]);
    await expectNoTimer(h.time);
  });

  test("that is bad is a ConfigError", async () => {
    for (const retry of [-1, 1.5, null, "3", {}, { times: 1, factor: 0 }, { times: 1, dealy: 1 }]) {
      expect(await failureOf(starts(retry))).toMatchObject({ name: "ConfigError" });
    }
  });
});

describe("a step's breaker", () => {
  const h = harness();
  const call = (breaker, run, options) =>
    h.time.run(graph({ step: { run, breaker, fallback: (error) => error._tag ?? error.message } }, {
      executor: Executors.single(),
      ...options,
    })).then(({ step }) => step, (error) => error.name);

  test("opens after failures in a row, and closes after a good probe", async () => {
    const breaker = await circuitBreaker({ failures: 2, openFor: "30s" });
    expect([await call(breaker, fails), await call(breaker, fails)]).toEqual(["boom", "boom"]);
    await h.time.advance("29s");
    expect(await call(breaker, () => "ok")).toBe("CircuitBreakerError");
    await h.time.advance("1s");
    expect([await call(breaker, () => "ok"), await call(breaker, fails)]).toEqual(["ok", "boom"]);
  });

  test("counts neither a cancellation nor a refusal", async () => {
    const breaker = await circuitBreaker({ failures: 1, openFor: "30s" });
    const executor = Executors.single();
    executor.shutdown();
    expect(await call(breaker, hangs, { timeout: 5 })).toBe("TimeoutError");
    expect(await call(breaker, hangs, { executor })).toBe("RejectedError");
    expect(await call(breaker, () => "ok")).toBe("ok");
  });
});
