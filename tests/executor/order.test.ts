import { expect, test } from "bun:test";
import { Executor, Executors, sleep } from "heddle";
import { settle, VirtualTime } from "heddle/testing";
import { gates, range } from "./support.ts";

test("higher priority goes first, and ties keep their order, keyed or not", async () => {
  const pool = Executors.single();
  const order = [];
  pool.pause();
  const tasks = {
    a: {},
    b: { priority: -1 },
    c: { key: 1 },
    d: { priority: 5 },
    e: {},
    f: { priority: 5 },
    g: { key: 1 },
    h: {},
  };
  for (const [name, options] of Object.entries(tasks)) pool.execute(() => order.push(name), options);
  pool.resume();
  await pool.onIdle();
  expect(order.join("")).toBe("dfaceghb");
});

test("one key's tasks run one at a time, in order even against priority, and hold up no other key", async () => {
  const g = gates();
  const pool = Executors.fixed(3);
  pool.submit(g.task("a1"), { key: "a" });
  pool.submit(g.task("a2"), { key: "a" });
  pool.submit(g.task("a3"), { key: "a", priority: 9 });
  pool.submit(g.task("b1"), { key: "b" });
  await settle();
  expect(g.running()).toEqual(["a1", "b1"]);
  g.finish("a1");
  await settle();
  expect(g.running()).toEqual(["b1", "a2"]);
  pool.shutdownNow();
});

test("a key stays taken until a cancelled body really ends, and a cancelled head lets the next in", async () => {
  const g = gates();
  const pool = Executors.fixed(2);
  const [first, second] = range(3).map((id) => pool.submit(g.task(id, { stubborn: true }), { key: "k" }));
  await settle();
  first.cancel();
  second.cancel();
  await settle();
  expect(g.running()).toEqual([0]);
  g.finish(0);
  await settle();
  expect(g.running()).toEqual([2]);
  g.finish(2);
});

test("a blocked task with a free key is not stuck behind a queue full of a busy one", async () => {
  const g = gates();
  const pool = new Executor({ coreSize: 2, queueCapacity: 1, rejection: "wait" });
  pool.submit(g.task("other"));
  for (const id of ["a1", "a2", "a3", "b1"]) pool.submit(g.task(id), { key: id[0] });
  await settle();
  g.finish("other");
  await settle();
  expect(g.running()).toEqual(["a1", "b1"]);
  pool.shutdownNow();
});

test("a rate limit allows count starts in any stretch, not in each fixed window", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 9, rateLimit: { count: 2, per: "1s" } });
  const starts = [];
  const submit = () => pool.execute(() => starts.push(time.elapsed));
  submit();
  await time.advance(900);
  range(5).forEach(submit);
  await time.run(pool.onIdle());
  expect(starts).toEqual([0, 900, 1000, 1900, 2000, 2900]);
});

test("a rate limit holds over many windows, and can be changed or lifted live", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 9, rateLimit: { count: 50, per: 10 } });
  range(1000).forEach(() => pool.execute(() => {}));
  await time.advance(75);
  expect(pool.stats().succeeded).toBe(400);
  pool.configure({ rateLimit: { count: 60, per: 10 } });
  await settle();
  expect(pool.stats().succeeded).toBe(410);
  pool.configure({ rateLimit: null });
  await settle();
  expect(pool.stats().succeeded).toBe(1000);
});

test("a newcomer does not take the turn of a task that waited for the rate limit", async () => {
  using time = new VirtualTime();
  const pool = new Executor({ coreSize: 9, rateLimit: { count: 1, per: 10 } });
  const order = [];
  const late = sleep(10).then(() => pool.submit(() => order.push("late")));
  ["first", "waited"].forEach((name) => pool.execute(() => order.push(name)));
  await time.run(late);
  expect(order).toEqual(["first", "waited", "late"]);
});
