import { describe, expect, test } from "bun:test";
import * as Context from "effect/Context";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Fiber from "effect/Fiber";
import * as TestClock from "effect/testing/TestClock";
import { Executor as Pool, Executors, sleep, TaskLocal } from "heddle";
import { Executor, Future, Runtime } from "heddle/effect";
import { settle } from "heddle/testing";
import { harness } from "../kernel/harness.ts";

describe("the Effect face", () => {
  const h = harness();
  const finish = (effect) => h.time.run(Effect.runPromise(effect));
  const slowToStop = Effect.onInterrupt(Effect.never, () => Effect.promise(() => sleep(7)));

  test("keeps an effect's value, error, defect, services and span", async () => {
    const onPool = Executor.run(Executors.single());
    for (const exit of [Exit.succeed(1), Exit.fail("typed"), Exit.die("defect")]) {
      expect(await Effect.runPromiseExit(onPool(exit))).toEqual(exit);
    }
    const User = Context.Service("User");
    const read = Effect.all([User, Effect.map(Effect.currentSpan, (span) => span.name)]);
    expect(await finish(onPool(read).pipe(Effect.withSpan("page"), Effect.provideService(User, "ada"))))
      .toEqual(["ada", "page"]);
  });

  test("shares a pool's bound with promises, and fails with a tagged error when it is full", async () => {
    const pool = new Pool({ coreSize: 1, queueCapacity: 0 });
    pool.execute(() => sleep(1));
    const run = Effect.catchTag(Executor.run(pool, Effect.void), "RejectedError", (e) => Effect.succeed(e.reason));
    expect(await finish(run)).toBe("saturated");
    await h.time.advance(1);
  });

  test("takes an interrupted caller out of the queue, or waits for its finalizers", async () => {
    const pool = Executors.single();
    const [running, queued] = [0, 1].map(() => Effect.runFork(Executor.run(pool, slowToStop)));
    await finish(Fiber.interrupt(queued));
    expect([h.time.elapsed, pool.stats().queued]).toEqual([0, 0]);
    await finish(Fiber.interrupt(running));
    expect([h.time.elapsed, pool.stats().cancelled, pool.stats().lingering]).toEqual([7, 2, 0]);
  });

  test("waits for finalizers after a run timeout, and after a cancellation in the first step", async () => {
    const pool = Executors.single();
    expect((await finish(Effect.flip(Executor.run(pool, slowToStop, { runTimeout: 5 })))).phase).toBe("run");
    expect(h.time.elapsed).toBe(12);
    const quits = Effect.andThen(Effect.sync(() => pool.shutdownNow()), slowToStop);
    expect((await finish(Effect.flip(Executor.run(pool, quits))))._tag).toBe("CancelledError");
    expect(h.time.elapsed).toBe(19);
  });

  test("never shows a fiber the context of the caller who cancelled its task", async () => {
    const user = new TaskLocal();
    const pool = Executors.single();
    const seen = [];
    const look = Effect.sync(() => seen.push(user.get()));
    const program = Effect.ensuring(Executor.run(pool, Effect.ensuring(Effect.never, look)), look);
    user.run("ada", () => Effect.runFork(program));
    await settle();
    user.run("bob", () => pool.shutdownNow());
    await settle();
    expect(seen).toEqual(["ada", "ada"]);
  });

  test("drains a scoped pool, or cancels its tasks if interrupted", async () => {
    for (const [ending, state] of [[Effect.void, "succeeded"], [Effect.interrupt, "cancelled"]]) {
      let pool, task;
      await finish(Effect.exit(Effect.scoped(Effect.gen(function* () {
        pool = yield* Executor.make({ coreSize: 1 });
        task = pool.submit(({ signal }) => sleep(10, { signal }));
        yield* ending;
      }))));
      expect([pool.state, task.state]).toEqual(["terminated", state]);
    }
  });

  test("times a pool by the clock of the fiber that made it", async () => {
    const program = Effect.gen(function* () {
      const pool = yield* Executor.make({ coreSize: 1, runTimeout: "1h" });
      const fiber = yield* Effect.forkChild(Executor.run(pool, Effect.never), { startImmediately: true });
      yield* TestClock.adjust("1 hour");
      return (yield* Effect.flip(Fiber.join(fiber))).phase;
    });
    expect(await Effect.runPromise(program.pipe(Effect.scoped, Effect.provide(TestClock.layer())))).toBe("run");
  });

  test("cancels a future when join is interrupted, and not when get is", async () => {
    const future = Executors.single().submit(({ signal }) => sleep(10, { signal }));
    await finish(Fiber.interrupt(Effect.runFork(Future.get(future))));
    expect(future.state).toBe("running");
    await finish(Fiber.interrupt(Effect.runFork(Future.join(future))));
    expect(future.state).toBe("cancelled");
  });

  test("provides a runtime as a layer, with bad settings as typed failures", async () => {
    const provide = (coreSize) => Effect.provide(Runtime.layer({ pools: { web: { coreSize } } }));
    expect((await finish(Runtime.executor("web").pipe(provide(1)))).state).toBe("terminated");
    expect((await finish(Runtime.executor("wbe").pipe(provide(1), Effect.flip))).key).toBe("pool");
    expect((await finish(Effect.void.pipe(provide(-1), Effect.flip))).key).toBe("pools.web.coreSize");
    expect((await finish(Effect.flip(Executor.configure(Executors.fixed(2), { maxSize: 1 })))).key).toBe("maxSize");
  });
});
