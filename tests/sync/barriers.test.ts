import { describe, expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import { CountDownLatch, CyclicBarrier, Exchanger, Phaser, sleep, TaskLocal } from "heddle";
import * as Fx from "heddle/effect";
import { settle } from "heddle/testing";
import { failureOf, harness } from "../kernel/harness.ts";

const outcomes = (waits) => Promise.all(waits.map((wait) => wait.catch((error) => error.name)));

describe("CyclicBarrier", () => {
  const h = harness();

  test("an async action ends before anyone goes on, and the next round waits its turn", async () => {
    const log = [];
    const barrier = new CyclicBarrier(2, () => sleep(10).then(() => log.push("action")));
    await h.time.run(Promise.all([..."abcd"].map((name) => barrier.wait().then((index) => log.push(name + index)))));
    expect([log, h.time.elapsed]).toEqual([["action", "a1", "b0", "action", "c1", "d0"], 20]);
  });

  test("the action runs in the context of the last to arrive", async () => {
    const local = new TaskLocal(), seen = [];
    const barrier = new CyclicBarrier(2, () => Promise.resolve(seen.push(local.get())));
    await Promise.all([..."abcd"].map((name) => local.run(name, () => barrier.wait())));
    expect(seen).toEqual(["b", "d"]);
  });

  test("an action that throws or rejects breaks it until a reset", async () => {
    for (const action of [() => JSON.parse("{"), () => Promise.resolve("{").then(JSON.parse)]) {
      const barrier = new CyclicBarrier(2, action);
      expect(await outcomes([barrier.wait(), barrier.wait(), barrier.wait()]))
        .toEqual(["BrokenBarrierError", "SyntaxError", "BrokenBarrierError"]);
      expect(barrier.broken).toBe(true);
      barrier.reset();
      expect([barrier.broken, barrier.waiting]).toEqual([false, 0]);
    }
  });

  test("a timeout, an earlier abort and an interruption each break it", async () => {
    const ways = [
      (barrier) => h.time.run(failureOf(barrier.wait({ timeout: 5 }))),
      (barrier) => failureOf(barrier.wait({ signal: AbortSignal.abort() })),
      (barrier) => Effect.runFork(Fx.CyclicBarrier.wait(barrier)).interruptUnsafe(),
    ];
    for (const giveUp of ways) {
      const barrier = new CyclicBarrier(3);
      const other = Effect.runPromise(Effect.flip(Fx.CyclicBarrier.wait(barrier)));
      await giveUp(barrier);
      expect([(await other).name, barrier.broken]).toEqual(["BrokenBarrierError", true]);
    }
  });

  test("the last to arrive needs no time for an action that is not async", async () => {
    const barrier = new CyclicBarrier(2, () => {});
    expect(await outcomes([barrier.wait(), barrier.wait({ timeout: 0 })])).toEqual([1, 0]);
  });

  test("an abort from inside an action that is not async comes too late", async () => {
    const stop = new AbortController();
    const barrier = new CyclicBarrier(2, () => stop.abort());
    expect(await outcomes([barrier.wait({ signal: stop.signal }), barrier.wait()])).toEqual([1, 0]);
    expect(barrier.broken).toBe(false);
  });

  test.each([0, 5])("giving up %d ms into an async action breaks it for all", async (timeout) => {
    const barrier = new CyclicBarrier(2, () => sleep(10).then(() => Promise.reject("late")));
    const round = outcomes([barrier.wait(), barrier.wait({ timeout })]);
    expect(await h.time.run(round)).toEqual(["BrokenBarrierError", "TimeoutError"]);
    expect([barrier.broken, h.time.elapsed]).toEqual([true, timeout]);
    await h.time.advance(10);
    expect(h.logged.splice(0)).toEqual(["late"]);
  });

  test("an action that outlives a reset does not release the next round", async () => {
    const barrier = new CyclicBarrier(1, () => sleep(10));
    const first = failureOf(barrier.wait());
    await h.time.advance(5);
    barrier.reset();
    await h.time.run(barrier.wait());
    expect([(await first).name, h.time.elapsed]).toEqual(["BrokenBarrierError", 15]);
  });
});

describe("Phaser", () => {
  const h = harness();

  test("onAdvance runs before anyone goes on, and true ends it", async () => {
    const log = [];
    const phaser = new Phaser(2, { onAdvance: (phase, parties) => (log.push(`${phase}/${parties}`), phase === 1) });
    for (const _ of [0, 1]) {
      Effect.runFork(Effect.map(Fx.Phaser.arriveAndWait(phaser), (phase) => log.push(phase)));
      log.push(await phaser.arriveAndWait());
    }
    expect(log).toEqual(["0/2", 1, 1, "1/2", -1, -1]);
  });

  test("onAdvance can keep it alive without parties", () => {
    const phaser = new Phaser(1, { onAdvance: () => false });
    expect([phaser.arriveAndDeregister(), phaser.register(), phaser.terminated]).toEqual([0, 1, false]);
  });

  test("a throw in onAdvance, as from changing the parties, reaches the last and releases the rest", async () => {
    const phaser = new Phaser(2, { onAdvance: () => void phaser.register() });
    expect(await outcomes([phaser.arriveAndWait(), phaser.arriveAndWait()])).toEqual([-1, "IllegalStateError"]);
  });

  test("a timeout leaves the arrival standing, and an earlier abort makes none", async () => {
    const phaser = new Phaser(2);
    expect(await failureOf(phaser.arriveAndWait({ signal: AbortSignal.abort("no") }))).toBe("no");
    expect((await h.time.run(failureOf(phaser.arriveAndWait({ timeout: 5 })))).name).toBe("TimeoutError");
    expect([phaser.arrived, await phaser.arriveAndWait()]).toEqual([1, 1]);
  });

  test("a child is one party of its parent for as long as it has parties", async () => {
    const root = new Phaser();
    const [left, right] = [2, 1].map((parties) => new Phaser(parties, { parent: root }));
    const waits = [left.arriveAndWait(), left.arriveAndWait()];
    expect([root.registered, root.arrived, root.phase]).toEqual([2, 1, 0]);
    right.arriveAndDeregister();
    expect([await Promise.all(waits), root.registered, left.arrived]).toEqual([[1, 1], 1, 0]);
    left.arriveAndDeregister();
    left.arriveAndDeregister();
    expect([root.terminated, right.register()]).toEqual([true, -1]);
  });

  test("a party that joins a tier which has arrived is waited for", () => {
    const root = new Phaser(1);
    const leaf = new Phaser(1, { parent: new Phaser(0, { parent: root }) });
    leaf.arrive();
    leaf.register();
    root.arrive();
    expect([root.phase, leaf.arrive(), root.phase]).toEqual([0, 0, 1]);
  });

  test("terminating a child releases the whole tree", async () => {
    const root = new Phaser(1);
    const waiting = Effect.runPromise(Fx.Phaser.waitForAdvance(root, 0));
    new Phaser(1, { parent: root }).terminate();
    expect(await waiting).toBe(-1);
  });
});

describe("CountDownLatch and Exchanger", () => {
  const h = harness();

  test("a latch lets one waiter time out and releases the rest on both faces", async () => {
    const latch = new CountDownLatch(1, { name: "ready" });
    const rest = [latch.wait(), Effect.runPromise(Fx.CountDownLatch.wait(latch))];
    expect((await h.time.run(failureOf(latch.wait({ timeout: "1s" })))).message).toContain('CountDownLatch "ready"');
    expect([latch.count, latch.waiting, h.time.elapsed]).toEqual([1, 2, 1000]);
    latch.countDown();
    await Promise.all([...rest, latch.wait({ timeout: 0 })]);
  });

  test("the value of a caller that gave up reaches nobody", async () => {
    const exchanger = new Exchanger();
    await h.time.run(failureOf(exchanger.exchange("late", { timeout: 5 })));
    Effect.runFork(Fx.Exchanger.exchange(exchanger, "interrupted")).interruptUnsafe();
    await settle();
    const pair = [Effect.runPromise(Fx.Exchanger.exchange(exchanger, "a")), exchanger.exchange(undefined)];
    expect(await Promise.all(pair)).toEqual([undefined, "a"]);
  });
});
