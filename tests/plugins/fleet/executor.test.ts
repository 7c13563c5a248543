import { expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import { Future } from "heddle/effect";
import { CancelledError, ClosedError, ConfigError, createRuntime, RejectedError, TimeoutError } from "../../../mod.ts";
import { FleetUnavailableError } from "../../../plugins/fleet/errors.ts";
import { distributedExecutor } from "../../../plugins/fleet/executor/mod.ts";
import { JobFuture } from "../../../plugins/fleet/executor/job_future.ts";
import { Outcomes } from "../../../plugins/fleet/executor/outcomes.ts";
import { BATCH, Store } from "../../../plugins/fleet/executor/store.ts";
import { Link } from "../../../plugins/fleet/link.ts";
import { eventually, until } from "../../support/eventually.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { failure, open } from "./executor_support.ts";

const it = (name, body) =>
  test.skipIf(withoutRedis)(name, async () => {
    await using redis = await startRedis();
    await body(redis);
  }, 60_000);
const echo = (input) => input;
const hang = (_, { signal }) => new Promise((resolve) => signal.addEventListener("abort", () => resolve()));

it("a runtime's distributed pool returns JSON as it was given, and refuses what JSON would change", async ({ url }) => {
  const link = new Link(url, {}, "test", "one");
  using _ = { [Symbol.dispose]: () => link.close() };
  const tasks = { echo, date: () => new Date() };
  await using runtime = await createRuntime({ pools: { work: distributedExecutor(link, { tasks, coreSize: 2 }) } });
  const pool = runtime.pool("work");
  for (const value of [undefined, null, 0, "", { a: [1, { b: null }] }]) {
    expect(await pool.submit("echo", value)).toEqual(value);
  }
  const cycle = {};
  cycle.self = cycle;
  for (const value of [NaN, 1n, new Map(), [undefined], { at: new Date() }, { echo }, cycle]) {
    expect(await failure(pool.submit("echo", value))).toBeInstanceOf(ConfigError);
  }
  expect((await failure(pool.submit("date"))).message).toContain("cannot hold a Date");
  expect((await failure(pool.submit("toString"))).key).toBe("task");
  expect((await failure(pool.submit("echo", 1, { retries: -1 }))).key).toBe("retries");
  expect(await failure(pool.schedule("s", "echo", 1, { cron: "never" }))).toBeInstanceOf(ConfigError);
  expect(() => pool.configure({ queueCapacity: 5 })).toThrow(ConfigError);
  expect(pool.stats()).toMatchObject({ kind: "distributed", succeeded: 5, failed: 1 });
  expect((await link.commands.keys("*")).filter((key) => !key.startsWith("test:v1:"))).toEqual([]);
});

it("a job is retried, keeps its error's name and message, is listed and can be tried again", async ({ url }) => {
  const attempts = [];
  const flaky = (_, { attempt }) => {
    if (attempts.push(attempt) <= 3) throw new RangeError("too far");
    return "done";
  };
  await using here = open(url, { tasks: { flaky } });
  const error = { name: "RangeError", message: "too far" };
  const { name, message } = await failure(here.pool.submit("flaky", 7, { id: "a:1", retries: 2, backoff: 5 }));
  expect({ name, message }).toEqual(error);
  expect(await here.pool.failed()).toMatchObject([{ id: "a:1", name: "flaky", input: 7, error, attempts: 3 }]);
  expect(await here.pool.retry("a:1")).toBe(true);
  expect(await here.pool.submit("flaky", 7, { id: "a:1" })).toBe("done");
  expect(attempts).toEqual([1, 2, 3, 1]);
  expect([await here.pool.retry("a:1"), await here.pool.retry("none")]).toEqual([false, false]);
});

it("jobs run by priority, once for each id, and the counts add up", async ({ url }) => {
  const ran = [];
  await using here = open(url, { tasks: { note: (word) => ran.push(word) }, coreSize: 1 });
  const { pool } = here;
  pool.pause();
  const futures = [["low", -1], ["plain", 0], ["plain", 0], ["high", 1]]
    .map(([id, priority]) => pool.submit("note", id, { id, priority }));
  pool.execute("note", "later", { delay: "1h" });
  await until(() => pool.stats().scheduled === 1);
  expect(pool.stats()).toMatchObject({ queued: 3, submitted: 3 });
  expect(futures[0].state).toBe("queued");
  pool.resume();
  expect(await Promise.all(futures)).toEqual([3, 2, 2, 1]);
  await pool.onIdle();
  expect(ran).toEqual(["high", "plain", "low"]);
  expect(pool.stats()).toMatchObject({ queued: 0, succeeded: 3, submitted: 3 });
});

it("an abort removes a waiting job for all its callers, and frees its id", async ({ url }) => {
  await using one = open(url, { tasks: { echo } });
  await using two = open(url, { tasks: { echo } });
  const stop = new AbortController();
  const mine = await one.pool.enqueue("echo", 1, { id: "x", delay: "1h", signal: stop.signal });
  const theirs = await two.pool.enqueue("echo", 1, { id: "x" });
  stop.abort("enough");
  expect([await failure(mine.future), mine.future.state]).toEqual(["enough", "cancelled"]);
  expect(await failure(theirs.future)).toBeInstanceOf(CancelledError);
  expect(await one.pool.submit("echo", 2, { id: "x" })).toBe(2);
});

it("a larger core starts jobs at once, and shutdownNow gives them to another replica", async ({ url }) => {
  await using one = open(url, { tasks: { job: hang }, coreSize: 1 });
  for (const n of [1, 2, 3]) one.pool.execute("job", n);
  await until(() => one.pool.stats().active === 1);
  one.pool.configure({ coreSize: 3, maxSize: 3 });
  await until(() => one.pool.stats().active === 3);
  one.pool.shutdownNow();
  await one.pool.awaitTermination();
  const ran = [];
  await using _two = open(url, { tasks: { job: (n) => ran.push(n) } });
  await until(() => ran.length === 3);
  expect(ran.sort()).toEqual([1, 2, 3]);
});

it("a shutdown lets a running job finish, and settles the other futures", async ({ url }) => {
  const gate = Promise.withResolvers();
  await using here = open(url, { tasks: { job: () => gate.promise }, coreSize: 1 });
  const { pool } = here;
  const [running, waiting] = [pool.submit("job"), pool.submit("job")];
  await until(() => pool.stats().active === 1);
  pool.shutdown();
  expect(await failure(pool.submit("job"))).toBeInstanceOf(RejectedError);
  gate.resolve("done");
  await pool.awaitTermination();
  expect([await running, pool.state]).toEqual(["done", "terminated"]);
  expect(await failure(waiting)).toBeInstanceOf(ClosedError);
});

it("without Redis a submit fails, and the same pool works once Redis is there", async (redis) => {
  await redis.stop();
  await using here = open(redis.url, { tasks: { echo } });
  for (let round = 0; round < 2; round++) {
    await redis.stop();
    expect(await failure(here.pool.submit("echo", 1))).toBeInstanceOf(FleetUnavailableError);
    expect(await failure(here.pool.enqueue("echo", 1))).toBeInstanceOf(FleetUnavailableError);
    await redis.start();
    await until(() => here.link.commands.status === "ready");
    expect(await here.pool.submit("echo", 2)).toBe(2);
  }
});

it("a future settles when its job vanishes without an event", async ({ url }) => {
  await using here = open(url, { tasks: { echo } });
  const { future } = await here.pool.enqueue("echo", 1, { delay: "1h" });
  await here.link.commands.flushall();
  expect((await failure(future)).message).toContain("no longer has");
});

it("the sweep comes back to an old job while new ones keep coming", async ({ url }) => {
  await using here = open(url, { tasks: { echo } });
  const store = new Store(here.link, "swept");
  const outcomes = new Outcomes(store);
  await using _ = { [Symbol.asyncDispose]: () => outcomes.close(0).then(() => store.close()) };
  const futures = [];
  const addMany = () =>
    Promise.all(Array.from({ length: BATCH + 1 }, () => {
      const jobId = `job-${futures.push(new JobFuture())}`;
      const added = store.add({ name: "echo", data: {}, opts: { jobId } });
      outcomes.watch(jobId, futures.at(-1), false, added);
      return added;
    }));
  await addMany();
  await outcomes.sweep();
  const lost = failure(futures[0]);
  await here.link.commands.del(store.key("job-1"));
  for (let round = 0; round < 2; round++) {
    await addMany();
    await outcomes.sweep();
  }
  expect(futures[0].state).toBe("failed");
  expect((await lost).message).toContain("no longer has");
});

it("interrupting an effect that joins a job removes the job", async ({ url }) => {
  await using here = open(url, { tasks: { echo } });
  const { future } = await here.pool.enqueue("echo", 1, { id: "x", delay: "1h" });
  const exists = () => here.link.commands.exists("test:v1:jobs:work:job-x");
  expect(await exists()).toBe(1);
  await Effect.runPromise(Effect.timeoutOption(Future.join(future), 1));
  await eventually(exists, 0);
});

it("a run times out, unwatched failures are reported, and few failed jobs are kept", async ({ url }) => {
  const errors = [];
  const onError = (error) => errors.push(error);
  await using here = open(url, { tasks: { hang }, runTimeout: 10, keepFailed: { count: 2 }, onError });
  expect(await failure(here.pool.submit("hang"))).toBeInstanceOf(TimeoutError);
  await here.pool.schedule("often", "hang", undefined, { period: 50 });
  await until(() => errors.length >= 3);
  await here.pool.unschedule("often");
  await here.pool.onIdle();
  expect(errors[0]).toBeInstanceOf(TimeoutError);
  expect(await here.pool.failed()).toHaveLength(2);
});

it("few succeeded jobs are kept, and a failed one keeps only its last stack", async ({ url }) => {
  const fail = (_, { attempt }) => Promise.reject(new Error(`attempt ${attempt}`));
  await using here = open(url, { tasks: { echo, fail }, keepSucceeded: { count: 2 } });
  for (const n of [1, 2, 3, 4]) await here.pool.submit("echo", n);
  expect(await here.link.commands.zcard("test:v1:jobs:work:completed")).toBe(2);
  await failure(here.pool.submit("fail", 1, { id: "x", retries: 2, backoff: 0 }));
  const stacks = JSON.parse(await here.link.commands.hget("test:v1:jobs:work:job-x", "stacktrace"));
  expect(stacks).toEqual([expect.stringContaining("attempt 3")]);
});

it("a burst reaches Redis in order, and all of it fails when Redis hangs", async (redis) => {
  const ran = [];
  await using here = open(redis.url, { tasks: { note: (n) => void ran.push(n) }, coreSize: 1 });
  const numbers = Array.from({ length: 700 }, (_, n) => n);
  await Promise.all(numbers.map((n) => here.pool.submit("note", n)));
  expect(ran).toEqual(numbers);
  redis.signal("SIGSTOP");
  const errors = await Promise.all(numbers.map((n) => failure(here.pool.submit("note", n))));
  redis.signal("SIGCONT");
  expect(errors.filter((error) => !(error instanceof FleetUnavailableError))).toEqual([]);
  expect(here.pool.stats().rejected).toBe(700);
});

it("repeating a schedule keeps the job that is due", async ({ url }) => {
  await using here = open(url, { tasks: { echo } });
  here.pool.pause();
  const repeat = (input) => here.pool.schedule("s", "echo", input, { period: "1h", retries: 1 });
  const events = () => here.link.commands.xlen("test:v1:jobs:work:events");
  await repeat({ a: 1 });
  const before = await events();
  await repeat({ a: 1 });
  expect(await events()).toBe(before);
  await repeat({ a: 2 });
  expect(await events()).toBeGreaterThan(before);
});
