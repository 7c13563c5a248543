import { describe, expect, test } from "bun:test";
import { CountDownLatch, Executor, scope, sleep } from "heddle";
import { LeakCheck } from "heddle/testing";
import { failureOf, harness } from "../kernel/harness.ts";

describe("LeakCheck", () => {
  const h = harness();

  test("names the fibers, pools, waiters and timers that are left, until they end", async () => {
    const check = new LeakCheck();
    const gate = new CountDownLatch(1, { name: "gate" });
    scope((s) => s.fork(() => gate.wait(), { name: "f" }));
    new Executor({ name: "p", coreSize: 1 }).execute(() => sleep(50));
    expect((await check.find()).sort()).toEqual([
      "a timer is still set, due in 50 ms",
      'fiber "f" is still at work',
      expect.stringContaining('fiber "f" still waits for CountDownLatch "gate"'),
      'pool "p" is still at work',
      expect.stringContaining('on pool "p" still waits for 50 ms (sleep)'),
    ]);
    expect((await failureOf(check[Symbol.asyncDispose]())).message).toContain('\n- fiber "f" is still at work');
    gate.countDown();
    await h.time.advance(50);
    await check[Symbol.asyncDispose]();
  });

  test("leaves out what began before it, and idle workers", async () => {
    const earlier = sleep(50);
    const check = new LeakCheck();
    await new Executor({ name: "p", coreSize: 0, maxSize: 1, keepAlive: "1s" }).submit(() => {});
    expect(await check.find()).toEqual([]);
    await h.time.run(earlier);
  });
});
