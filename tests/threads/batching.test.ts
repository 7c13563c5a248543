import { expect, test } from "bun:test";
import process from "node:process";
import * as Effect from "effect/Effect";
import { Future } from "heddle/effect";
import { AtomicInteger } from "heddle/threads";
import {
  blockUntil,
  counted,
  expectBalanced,
  gate,
  LIMIT,
  poolOf,
  range,
  rejection,
  turn,
  unread,
  until,
  warm,
} from "./pool_support.ts";

const [S, C, F] = ["succeeded", "cancelled", "failed"];

test("tasks that were sent ahead run without the main thread, and can still be cancelled", async () => {
  await using pool = poolOf();
  const { runs, futures, states, stop } = await unread(pool, 6, 2);
  expect(futures[4].cancel()).toBe(true);
  expect(futures[1].cancel()).toBe(false);
  expectBalanced(pool);
  stop.open();
  expect(await states).toEqual([S, S, S, S, C, S]);
  expect([...runs]).toEqual([1, 1, 1, 1, 0, 1]);
}, LIMIT);

test("a task that was sent ahead times out in the queue, and one that has started does not", async () => {
  await using pool = poolOf();
  const { runs, futures, states, stop } = await unread(pool, 4, 2, { queueTimeout: "1s" });
  expect(await rejection(futures[3])).toMatchObject({ name: "TimeoutError", phase: "queue" });
  stop.open();
  expect(await states).toEqual([S, S, S, F]);
  expect([...runs]).toEqual([1, 1, 1, 0]);
}, LIMIT);

test("a result that lay unread past the run timeout still counts", async () => {
  await using pool = poolOf();
  await warm(pool);
  const { states, stop } = await unread(pool, 2, 1, { runTimeout: "500ms" });
  const end = Date.now() + 600;
  blockUntil(() => Date.now() > end);
  stop.open();
  expect((await states)[0]).toBe(S);
}, LIMIT);

test("a pause holds back what was sent ahead", async () => {
  await using pool = poolOf();
  const { runs, futures, states, stop } = await unread(pool, 4, 1);
  pool.pause();
  stop.open();
  await futures[1];
  await turn();
  expect(pool.stats()).toMatchObject({ active: 0, queued: 2 });
  expect([...runs]).toEqual([1, 1, 0, 0]);
  pool.resume();
  expect(await states).toEqual([S, S, S, S]);
}, LIMIT);

test("a higher priority overtakes what was sent ahead", async () => {
  await using pool = poolOf();
  const { runs, states, stop } = await unread(pool, 4, 1);
  const urgent = gate();
  pool.execute("hold", urgent.words, { priority: 1 });
  await turn();
  stop.open();
  await until(urgent.reached);
  expect([...runs]).toEqual([1, 1, 0, 0]);
  urgent.open();
  expect(await states).toEqual([S, S, S, S]);
}, LIMIT);

test("tasks with one key run in order, and hold up no others", async () => {
  await using pool = poolOf({ coreSize: 2 });
  await warm(pool);
  const stop = gate();
  const { runs, states } = await counted(pool, 3, { 0: { gate: stop.words } }, { key: "k" });
  await until(stop.reached);
  await warm(pool);
  expect([...runs]).toEqual([1, 0, 0]);
  stop.open();
  expect(await states).toEqual([S, S, S]);
}, LIMIT);

test("a worker that becomes free takes the short tasks from behind a long one", async () => {
  await using pool = poolOf();
  const { runs, futures, stop } = await unread(pool, 6, 1);
  pool.configure({ coreSize: 2, maxSize: 2 });
  expect(await Promise.all(futures.slice(2))).toEqual([2, "3", 4, "5"]);
  expect(futures[1].state).toBe("running");
  stop.open();
  await futures[1];
  expect([...runs]).toEqual([1, 1, 1, 1, 1, 1]);
}, LIMIT);

test("shutdown runs what was sent ahead, and shutdownNow returns exactly what never ran", async () => {
  await using gentle = poolOf();
  const first = await unread(gentle, 4, 1);
  gentle.shutdown();
  first.stop.open();
  expect(await first.states).toEqual([S, S, S, S]);

  await using abrupt = poolOf();
  const { runs, states, stop } = await unread(abrupt, 5, 2);
  expect(abrupt.shutdownNow().map(({ name, input }) => [name, input.index])).toEqual([["count", 3], ["count", 4]]);
  stop.open();
  await abrupt.awaitTermination();
  expect(await states).toEqual([S, S, C, C, C]);
  expect([...runs]).toEqual([1, 1, 1, 0, 0]);
}, LIMIT);

test("a rejection handler's discard-oldest spares a task that has started", async () => {
  await using pool = poolOf({ rejection: () => "discard-oldest" });
  const { states, stop } = await unread(pool, 3, 1);
  pool.configure({ queueCapacity: 2 });
  const extra = pool.submit("echo", 1);
  stop.open();
  expect([await states, await extra]).toEqual([[S, S, S], 1]);
}, LIMIT);

test("an input that cannot be cloned fails its own task and not its batch", async () => {
  await using pool = poolOf();
  await warm(pool);
  const outcomes = await Promise.allSettled(range(9).map((n) => pool.submit("echo", n % 4 ? n : () => {})));
  const bad = "ConfigError";
  expect(outcomes.map(({ value, reason }) => value ?? reason.name)).toEqual([bad, 1, 2, 3, bad, 5, 6, 7, bad]);
}, LIMIT);

const meddlers = {
  "cancels every task": (_, futures) => futures.toReversed().forEach((future) => future.cancel()),
  "calls shutdownNow": (pool) => pool.shutdownNow(),
};
for (const [what, meddle] of Object.entries(meddlers)) {
  test.each(["afterTask", "a woken fiber"])(`nothing is lost if %s ${what} amid unread results`, async (who) => {
    let once;
    const fire = () => [once, once = undefined][0]?.();
    await using pool = poolOf(who === "afterTask" ? { afterTask: fire } : {});
    const { runs, futures, states, stop } = await unread(pool, 6, 3);
    once = () => meddle(pool, futures);
    if (who !== "afterTask") Effect.runFork(Effect.map(Future.get(futures[0]), fire));
    expect(await states).toEqual([S, S, S, C, C, C]);
    stop.open();
    await pool.onIdle({ timeout: "10s" });
    expect([...runs]).toEqual([1, 1, 1, 1, 0, 0]);
    expect(pool.stats()).toMatchObject({ cancelled: 3, active: 0, lingering: 0, queued: 0 });
    expectBalanced(pool);
    expect(pool.errors).toEqual([]);
  }, LIMIT);
}

test("an idle pool burns no CPU", async () => {
  await using pool = poolOf({ coreSize: 2 });
  await warm(pool);
  // A thread that polls would use half of every window or more, while a compiler's or collector's work ends.
  let share = 1;
  for (let window = 0; window < 25 && share > 0.05; window++) {
    const before = process.cpuUsage();
    await new Promise((resolve) => setTimeout(resolve, 200));
    const after = process.cpuUsage();
    share = (after.user + after.system - before.user - before.system) / 200_000;
  }
  expect(share).toBeLessThanOrEqual(0.05);
}, LIMIT);

test("tasks of one batch that are given one object each get their own clone, and share what is shared", async () => {
  await using pool = poolOf();
  await warm(pool);
  const [nested, total] = [{ count: 0 }, new AtomicInteger()];
  const counts = await Promise.all(range(300).map(() => pool.submit("bump", { nested, total })));
  expect([new Set(counts), total.get()]).toEqual([new Set([1]), 300]);
}, LIMIT);
