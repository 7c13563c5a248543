import { describe, expect, test } from "bun:test";
import { getEventListeners } from "node:events";
import { Executor, Executors, scope, sleep, TaskLocal } from "heddle";
import { settle } from "heddle/testing";
import { failureOf, harness } from "./harness.ts";

const boom = new Error("boom");
const failAfter = (delay, error = boom) => () => sleep(delay).then(() => Promise.reject(error));

describe.each(["alone", "on a pool"])("fibers %s", (where) => {
  const h = harness();
  const placed = () => ({ executor: where === "alone" ? undefined : Executors.fixed(8) });

  test("the scope waits for children that nobody awaits, and for theirs", async () => {
    const on = placed();
    await h.time.run(scope((s) => void s.fork(() => sleep(10).then(() => void s.fork(() => sleep(20), on)), on)));
    expect(h.time.elapsed).toBe(30);
  });

  test("the first failure aborts the others, and is thrown once they have stopped", async () => {
    const on = placed();
    let polite, deaf;
    const run = scope((s) => {
      polite = s.fork(({ signal }) => sleep(1000, { signal }), on);
      deaf = s.fork(() => sleep(50), on);
      s.fork(failAfter(10), on);
    });
    expect(await h.time.run(failureOf(run))).toBe(boom);
    expect([h.time.elapsed, polite.state, deaf.state]).toEqual([50, "cancelled", "cancelled"]);
    expect(await failureOf(polite)).toMatchObject({ name: "CancelledError", cause: boom });
  });

  test("a child that only passes on the failure or the abort is not reported", async () => {
    const on = placed();
    const run = scope((s) => {
      const failing = s.fork(failAfter(10), on);
      const cancelled = s.fork(() => sleep(1000, { signal: s.signal }), on);
      s.fork(() => failing, on);
      s.fork(() => cancelled, on);
      s.fork(() => failing.catch((cause) => Promise.reject(new Error("wrapped", { cause }))), on);
      return Promise.any([failing, cancelled]);
    });
    expect(await h.time.run(failureOf(run))).toBe(boom);
    expect(h.logged).toEqual([]);
  });

  test.each([10, 20])("a second failure of its own, at %d ms, is reported once", async (delay) => {
    const on = placed();
    const second = new Error("second");
    const run = scope((s) => [s.fork(failAfter(10), on), s.fork(failAfter(delay, second), on)]);
    expect(await h.time.run(failureOf(run))).toBe(boom);
    expect(h.logged.splice(0)).toEqual([second]);
  });

  test("a fiber cancelled without interruption runs on, and its failure is reported", async () => {
    await h.time.run(scope(async (s) => {
      const fiber = s.fork(failAfter(10), placed());
      await sleep(1);
      expect([fiber.cancel({ interrupt: false }), fiber.cancel(), fiber.state]).toEqual([true, false, "cancelled"]);
    }));
    expect([h.time.elapsed, ...h.logged.splice(0)]).toEqual([10, boom]);
  });

  test("interrupt resolves once the body has stopped, and fails no scope", async () => {
    const stoppedAt = await h.time.run(scope(async (s) => {
      const fiber = s.fork(({ signal }) => sleep(1000, { signal }).finally(() => sleep(5)), placed());
      await sleep(1);
      await fiber.interrupt();
      return h.time.elapsed;
    }));
    expect(stoppedAt).toBe(6);
  });

  test("giving up on get leaves the fiber running", async () => {
    await h.time.run(scope(async (s) => {
      const fiber = s.fork(() => sleep(10).then(() => 42), { ...placed(), name: "answer" });
      const error = await failureOf(fiber.get({ timeout: 5 }));
      expect([error.phase, fiber.state, await fiber.get()]).toEqual(["wait", "running", 42]);
      expect(error.message).toContain('fiber "answer"');
    }));
  });

  test("a fiber sees the task-local value of its fork", async () => {
    const user = new TaskLocal("guest");
    const on = placed();
    on.executor?.configure({ coreSize: 1, maxSize: 1 });
    const read = () => sleep(1).then(() => user.get());
    const run = scope((s) =>
      Promise.all([...["ada", undefined].map((name) => user.run(name, () => s.fork(read, on))), s.fork(read, on)])
    );
    expect(await h.time.run(run)).toEqual(["ada", undefined, "guest"]);
  });
});

describe("a scope", () => {
  const h = harness();

  test("runs finalizers last in, first out, throws the first failure and reports the rest", async () => {
    const order = [];
    const second = new Error("second");
    const run = scope((s) => {
      s.defer(() => order.push("first"));
      s.defer(failAfter(1, second));
      s.defer(failAfter(1));
      s.defer(() => sleep(5).then(() => order.push("last")));
      s.fork(() => sleep(10).then(() => order.push("child")));
    });
    expect(await h.time.run(failureOf(run))).toBe(boom);
    expect([...order, ...h.logged.splice(0)]).toEqual(["child", "last", "first", second]);
  });

  test("reports a failure of its body that a timeout hides", async () => {
    expect((await h.time.run(failureOf(scope(failAfter(10), { timeout: 5 })))).name).toBe("TimeoutError");
    expect(h.logged.splice(0)).toEqual([boom]);
  });

  test("throws the reason of an abort, and starts nothing afterwards", async () => {
    const stop = new AbortController();
    let started = 0, kept;
    const run = scope((s) => {
      kept = s;
      stop.abort(boom);
      s.fork(() => started++);
    }, stop);
    expect(await failureOf(run)).toBe(boom);
    expect(await failureOf(scope(() => started++, stop))).toBe(boom);
    expect(() => kept.fork(() => started++)).toThrow("Cannot fork in a scope that has ended");
    expect(started).toBe(0);
  });

  test("takes a queued child out of its pool, and waits for one that outlasts its run timeout", async () => {
    const executor = new Executor({ coreSize: 1, runTimeout: 5 });
    const run = scope((s) => [s.fork(() => sleep(20), { executor }), s.fork(() => sleep(100), { executor })]);
    expect((await h.time.run(failureOf(run))).phase).toBe("run");
    expect([h.time.elapsed, executor.stats().cancelled]).toEqual([20, 1]);
  });

  test("leaves no listener or timer, and neither does a sleep", async () => {
    const stop = new AbortController();
    const { signal } = stop;
    await h.time.run(scope(() => Promise.all([sleep(1, { signal }), sleep(2, { signal })]), { signal, timeout: "1h" }));
    expect(getEventListeners(signal, "abort")).toEqual([]);
    const aborted = failureOf(sleep("1h", { signal }));
    stop.abort(boom);
    expect(await aborted).toBe(boom);
    await expect(h.time.run(new Promise(() => {}))).rejects.toThrow("after 2 ms of virtual time, and no timer is left");
  });
});

describe("a future", () => {
  const h = harness();

  test("reports its failure only if nobody looks, and never its cancellation", async () => {
    const pool = Executors.fixed(8);
    const fail = () => pool.submit(() => Promise.reject(new Error("seen")));
    await Promise.allSettled([fail(), fail().get(), fail().finally(() => {}), (async () => await fail())()]);
    pool.submit(() => {}).cancel();
    pool.submit(() => Promise.reject(boom));
    await settle();
    expect(h.logged.splice(0)).toEqual([boom]);
  });
});
