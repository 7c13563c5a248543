import { expect, test } from "bun:test";
import { getEventListeners } from "node:events";
import { CancelledError, Executor, Executors, sleep } from "heddle";
import { settle, VirtualTime } from "heddle/testing";
import { gates, range, rejection } from "./support.ts";

test("a cancelled task rejects at once but keeps its worker until its body ends", async () => {
  const g = gates();
  const pool = Executors.single();
  const first = pool.submit(g.task(0, { stubborn: true }));
  const second = pool.submit(() => "next");
  await settle();
  expect([first.cancel(), first.cancel(), first.state]).toEqual([true, false, "cancelled"]);
  expect(await rejection(first)).toBeInstanceOf(CancelledError);
  await settle();
  expect(pool.stats()).toMatchObject({ cancelled: 1, active: 0, lingering: 1, queued: 1 });
  g.finish(0);
  expect(await second).toBe("next");
  expect(pool.stats()).toMatchObject({ cancelled: 1, succeeded: 1, lingering: 0 });
});

test("cancel without interrupt leaves the signal alone, until shutdownNow", async () => {
  const g = gates();
  const pool = Executors.single();
  const future = pool.submit(g.task(0));
  await settle();
  future.cancel({ interrupt: false });
  expect(g.signals.get(0).aborted).toBe(false);
  pool.shutdownNow();
  expect(g.signals.get(0).aborted).toBe(true);
});

test("a task cancelled before its body began never runs", async () => {
  const pool = Executors.single();
  let runs = 0;
  range(2).map(() => pool.submit(() => runs++)).forEach((future) => future.cancel());
  expect(await rejection(pool.submit(() => runs++, { signal: AbortSignal.abort("early") }))).toBe("early");
  await pool.onIdle();
  expect([runs, pool.stats().cancelled]).toEqual([0, 3]);
});

test("a signal first read after the cancellation is aborted", async () => {
  const pool = Executors.single();
  let context;
  const future = pool.submit((given) => (context = given, settle()));
  await Promise.resolve();
  future.cancel();
  expect(context.signal.reason).toBe(await rejection(future));
});

test("many tasks share one listener on a signal, and leave none", async () => {
  const pool = Executors.fixed(2);
  const controller = new AbortController();
  const { signal } = controller;
  const done = range(100).map(() => pool.submit(() => {}, { signal }));
  expect(getEventListeners(signal, "abort").length).toBe(1);
  await Promise.all(done);
  expect(getEventListeners(signal, "abort").length).toBe(0);

  const g = gates();
  const aborted = range(5).map((id) => pool.submit(g.task(id), { signal }));
  await settle();
  controller.abort("stop");
  expect(await Promise.all(aborted.map(rejection))).toEqual(Array(5).fill("stop"));
  expect([g.started, g.signals.get(0).reason]).toEqual([[0, 1], "stop"]);
});

test("the queue timeout ends at the start, and the run timeout begins there", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 1, queueTimeout: 100, runTimeout: 80 });
  const work = (millis, options) =>
    pool.submit(({ signal }) => sleep(millis, { signal }), options)
      .then(() => "done", (error) => error.phase).then((outcome) => `${outcome} at ${time.elapsed}`);
  const all = [work(70), work(500), work(1), work(500, { queueTimeout: null, runTimeout: "1s" })];
  expect(await time.run(Promise.all(all))).toEqual(["done at 70", "run at 150", "queue at 100", "done at 650"]);
  expect(pool.stats()).toMatchObject({ failed: 2, timedOut: 2, timedOutInQueue: 1, succeeded: 2 });
});

test("giving up on get does not cancel", async () => {
  using time = new VirtualTime();
  const future = Executors.single().submit(() => sleep(100).then(() => 7));
  expect(await time.run(rejection(future.get({ timeout: 10 })))).toMatchObject({ phase: "wait" });
  expect(await time.run(future.get())).toBe(7);
});

test("tasks are listed in pages and cancelled by id", async () => {
  using time = new VirtualTime();
  const g = gates();
  const pool = Executors.single({ name: "p" });
  const futures = range(4).map((id) => pool.submit(g.task(id), { name: `t${id}`, priority: id % 2 }));
  await time.advance(5);
  const { total, tasks } = pool.tasks({ offset: 1, limit: 2 });
  expect([total, tasks.map((task) => task.name)]).toEqual([4, ["t1", "t2"]]);
  expect(pool.tasks().tasks[0]).toMatchObject({ name: "t0", pool: "p", worker: "p-1", state: "running", elapsed: 5 });
  expect([pool.cancelTask(tasks[1].id), pool.cancelTask(tasks[1].id), futures[2].state]).toEqual([
    true,
    false,
    "cancelled",
  ]);
  pool.shutdownNow();
});
