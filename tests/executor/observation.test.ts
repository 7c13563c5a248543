import { expect, test } from "bun:test";
import { AsyncLocalStorage } from "node:async_hooks";
import { Executor, Executors, sleep } from "heddle";
import { settle, VirtualTime } from "heddle/testing";
import { gates, range, rejection } from "./support.ts";

const boom = new Error("boom");
const fails = () => Promise.reject(boom);

function reporting(options = {}) {
  const reports = [];
  const onError = (error, origin) => reports.push({ error, ...origin });
  return { reports, pool: new Executor({ name: "p", coreSize: 1, onError, ...options }) };
}

test("a task sees its submitter's stores, and never another's", async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  const pool = new Executor({
    coreSize: 2,
    queueCapacity: 2,
    rejection: "wait",
    afterTask: () => seen.push(storage.getStore()),
  });
  const read = async () => [storage.getStore(), (await settle(), storage.getStore())];
  const ids = range(9).map((id) => id % 3 === 2 ? undefined : id);
  const futures = ids.map((id) => id === undefined ? pool.submit(read) : storage.run(id, () => pool.submit(read)));
  expect(await Promise.all(futures)).toEqual(ids.map((id) => [id, id]));
  expect(seen).toEqual(ids);
});

test("a failure that nobody observes is reported once, with pool and task", async () => {
  const { pool, reports } = reporting();
  pool.submit(fails, { name: "forgotten" });
  pool.execute(fails);
  await settle();
  expect(reports).toEqual(["forgotten", "fails"].map((task) => ({ error: boom, source: "task", pool: "p", task })));
});

test("a failure that is awaited, caught or got is not reported", async () => {
  const { pool, reports } = reporting();
  pool.submit(fails).catch(() => {});
  pool.submit(fails).get().catch(() => {});
  await Promise.allSettled([pool.submit(fails)]);
  try {
    await pool.submit(fails);
  } catch (error) {
    expect(error).toBe(boom);
  }
  await settle();
  expect([reports, pool.stats().failed]).toEqual([[], 4]);
});

test("a failure is reported when its only observer had given up", async () => {
  using time = new VirtualTime();
  const { pool, reports } = reporting();
  const waited = rejection(pool.submit(() => sleep(20).then(fails)).get({ timeout: 10 }));
  await time.advance(20);
  expect([(await waited).phase, reports.length]).toEqual(["wait", 1]);
});

test("a cancelled task's own failure is reported, and its reaction to the signal is not", async () => {
  const g = gates();
  const { pool, reports } = reporting({ coreSize: 2 });
  const futures = [pool.submit(g.task(0)), pool.submit(g.task(1))];
  await settle();
  futures[0].cancel();
  futures[1].cancel({ interrupt: false });
  g.fail(1, boom);
  await settle();
  expect(reports.map(({ error }) => error)).toEqual([boom]);
});

test("a refused execute is reported", async () => {
  const { pool, reports } = reporting({ queueCapacity: 0 });
  range(2).forEach(() => pool.execute(() => {}));
  await settle();
  expect(reports.map(({ error }) => error.reason)).toEqual(["saturated"]);
});

test("hooks surround each body that runs", async () => {
  const calls = [];
  const pool = Executors.single({
    name: "p",
    beforeTask: ({ name, worker }) => calls.push(`before ${name} ${worker}`),
    afterTask: ({ name }, result) => calls.push([name, result]),
  });
  pool.submit(() => {}).cancel();
  await Promise.allSettled([pool.submit(() => 1, { name: "one" }), pool.submit(fails)]);
  expect(calls).toEqual([
    "before one p-1",
    ["one", { status: "fulfilled", value: 1 }],
    "before fails p-1",
    ["fails", { status: "rejected", reason: boom }],
  ]);
});

test("hooks that throw are reported and break nothing", async () => {
  const thrower = () => {
    throw boom;
  };
  const { pool, reports } = reporting({ beforeTask: thrower, afterTask: fails, workerName: thrower });
  pool.onChange(thrower);
  pool.configure({ eager: true });
  expect(await pool.submit(({ worker }) => worker)).toBe("p-1");
  await settle();
  expect(reports.map(({ source }) => source).sort()).toEqual(["afterTask", "beforeTask", "onChange", "workerName"]);
});

test("quantiles are within 3.2%, cover the last minute, and totals cover everything", async () => {
  using time = new VirtualTime();
  const pool = Executors.fixed(100);
  range(100).forEach((n) => pool.execute(() => sleep((n + 1) * 10)));
  pool.execute(() => {});
  await time.run(pool.onIdle());
  const { runTime, waitTime } = pool.stats();
  for (const [key, exact] of Object.entries({ p50: 500, p95: 950, p99: 990 })) {
    expect(Math.abs(runTime[key] / exact - 1)).toBeLessThan(0.032);
  }
  expect([runTime.max, waitTime]).toEqual([1000, { p50: 0, p95: 0, p99: 0, max: 10 }]);

  await time.advance("48s");
  expect(pool.stats().runTime.max).toBe(1000);
  await time.advance("12s");
  expect(pool.stats().runTime).toEqual({ p50: 0, p95: 0, p99: 0, max: 0 });

  for (const _ of range(8)) await time.run(pool.submit(() => sleep("11s")));
  const { count, sum, buckets } = pool.histograms().runTime;
  expect([count, sum, buckets.find(({ below }) => below === 64).count]).toEqual([109, 50_500 + 88_000, 7]);
});

test("a pool given a clock keeps that time, and so do its tasks", async () => {
  const time = new VirtualTime();
  time[Symbol.dispose]();
  const pool = Executors.single({ clock: time.clock });
  await time.run(pool.submit(() => sleep("1h")));
  expect(pool.stats().runTime.max).toBe(3_600_000);
});

test("long combinators over futures give what they give over plain promises", async () => {
  const { pool, reports } = reporting({ coreSize: 4 });
  const submitAll = (failing) => range(200).map((n) => pool.submit(() => failing(n) ? fails() : n));
  const futures = submitAll(() => false);
  const doubled = futures.map((future) => future.then((n) => n * 2));
  expect(await Promise.all([Promise.all(futures), Promise.all(futures), Promise.all(doubled)]))
    .toEqual([range(200), range(200), range(200).map((n) => n * 2)]);
  expect(await rejection(Promise.all(submitAll((n) => n === 150)))).toBe(boom);
  expect(await Promise.any(submitAll((n) => n < 150))).toBe(150);
  expect(await Promise.race(submitAll(() => false).reverse())).toBe(0);
  expect((await Promise.allSettled(submitAll((n) => n === 150)))[150]).toEqual({ status: "rejected", reason: boom });
  await settle();
  expect(reports).toEqual([]);
});
