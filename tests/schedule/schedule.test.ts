import { describe, expect, test } from "bun:test";
import * as Duration from "effect/Duration";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Fiber from "effect/Fiber";
import * as Schedule from "effect/Schedule";
import * as fc from "fast-check";
import { CancelledError, ConfigError, createRuntime, now, ScheduledExecutor, sleep } from "heddle";
import { ScheduledExecutor as Timed } from "heddle/effect";
import { LeakCheck, settle } from "heddle/testing";
import { AsyncLocalStorage } from "node:async_hooks";
import { failureOf, harness } from "../kernel/harness.ts";
import { runScript, runtimes } from "../support/runtimes.ts";

describe("a scheduled executor", () => {
  const h = harness();
  const boom = new Error("boom");
  const fail = () => Promise.reject(boom);
  const make = (options = {}) => new ScheduledExecutor({ coreSize: 4, ...options });
  /** A task that notes its starts and ignores its signal. Its runs take `lengths`, the last from then on. */
  function probe(...lengths) {
    const starts = [];
    const task = () => {
      const length = lengths[starts.push(h.time.elapsed) - 1] ?? lengths.at(-1);
      return length ? sleep(length) : undefined;
    };
    return Object.assign(task, { starts });
  }
  async function closeAfter(pool, duration) {
    await h.time.advance(duration);
    await h.time.run(pool[Symbol.asyncDispose]());
  }

  test.each([
    ["keeps a rate without drift", { initialDelay: 100, period: 450 }, [30], 1100, [100, 550, 1000]],
    ["leaves a fixed delay between runs", { delay: 150 }, [30, 200], 600, [0, 180, 530]],
    ["ends a rate at shutdown", { initialDelay: "1s", period: "2s" }, [], 10_000, [1000, 3000, 5000, 7000, 9000]],
    ["never overlaps a slow body", { period: "1s" }, [3000], 7000, [0, 3000, 6000]],
    ["skips after an overrun", { period: 10 }, [35, 0], 50, [0, 40, 50]],
    ["catches up after an overrun", { period: 10, missed: "catch-up" }, [35, 0], 40, [0, 35, 35, 35, 40]],
    ["overlaps if asked", { period: 10, overlap: true }, [35], 40, [0, 10, 20, 30, 40]],
    ["takes a period above 2^31 ms", { period: 2 ** 32 }, [], 2 ** 33, [0, 2 ** 32, 2 ** 33]],
  ])("%s", async (_, options, lengths, duration, starts) => {
    const [pool, task] = [make(), probe(...lengths)];
    const future = pool[options.delay ? "scheduleWithFixedDelay" : "scheduleAtFixedRate"](task, options);
    await closeAfter(pool, duration);
    expect([task.starts, future.state, future.nextRun]).toEqual([starts, "cancelled", undefined]);
  });

  test.each([["skip", [0, 35, 40]], ["catch-up", [0, 35, 35, 35, 40]]])(
    "wakes from suspension: %s",
    async (missed, starts) => {
      const late = (delay) =>
        h.time.clock.sleep(Duration.millis(Math.max(Duration.toMillis(delay), 35 - h.time.elapsed)));
      const [pool, task] = [make({ clock: { ...h.time.clock, sleep: late } }), probe()];
      pool.scheduleAtFixedRate(task, { period: 10, missed });
      await closeAfter(pool, 45);
      expect(task.starts).toEqual(starts);
    },
  );

  test("keeps delays on one sleep of the monotonic clock, and drops a cancelled task at once", async () => {
    let [sleeping, most] = [0, 0];
    const counted = (delay) =>
      Effect.ensuring(h.time.clock.sleep((most = Math.max(most, ++sleeping), delay)), Effect.sync(() => sleeping--));
    const [pool, task] = [make({ clock: { ...h.time.clock, sleep: counted } }), probe()];
    const futures = [2 ** 31 + 1, 30, 20, 10].map((delay) => pool.schedule(task, delay));
    expect([futures[2].cancel(), futures[2].cancel(), pool.stats().scheduled]).toEqual([true, false, 3]);
    expect(await failureOf(futures[2])).toBeInstanceOf(CancelledError);
    h.time.setDate("2030-01-01");
    await closeAfter(pool, 2 ** 32);
    expect([task.starts, most, sleeping]).toEqual([[10, 30, 2 ** 31 + 1], 1, 0]);
  });

  test("waits for a body that outlives its run timeout, and reports each timeout once", async () => {
    const [pool, task] = [make(), probe(25, 0)];
    const future = pool.scheduleAtFixedRate(task, { period: 10, runTimeout: 5, onFailure: "continue" });
    await closeAfter(pool, 40);
    expect([task.starts, h.logged.splice(0).map((error) => error.phase)]).toEqual([[0, 30, 40], ["run"]]);
    expect(future.status()).toMatchObject({ runs: 3, failures: 1, lastOutcome: { status: "succeeded" } });
  });

  test("reports a failure once unless it is awaited, and ends the series", async () => {
    const reports = [];
    const pool = make({ onError: (error, { task }) => reports.push([task, error]) });
    pool.schedule(fail, 1, { name: "once" });
    pool.scheduleAtFixedRate(fail, { period: 5, name: "series" });
    const awaited = [pool.schedule(fail, 1), pool.scheduleWithFixedDelay(fail, { delay: 5 })].map(failureOf);
    await closeAfter(pool, 20);
    expect([reports, await Promise.all(awaited)]).toEqual([[["series", boom], ["once", boom]], [boom, boom]]);
  });

  test("starts no queued run of a series that has failed or was shut down", async () => {
    const [pool, failing, blocked] = [make({ coreSize: 1 }), probe(15), probe()];
    const future = pool.scheduleAtFixedRate(() => failing().then(fail), { period: 10, overlap: true });
    expect(await h.time.run(failureOf(future))).toBe(boom);
    pool.execute(() => sleep(10));
    pool.scheduleAtFixedRate(blocked, { period: 10 });
    await closeAfter(pool, 5);
    expect([failing.starts, blocked.starts]).toEqual([[0], []]);
  });

  test("runs tasks and Effect Schedules in their submitter's context", async () => {
    const [pool, store, seen] = [make({ coreSize: 1 }), new AsyncLocalStorage(), new Set()];
    const note = (who) => () => void seen.add(`${who} ${store.getStore()}`);
    store.run("a", () => pool.schedule(note("once"), 9)).pause();
    const policy = Schedule.tap(Schedule.spaced(5), () => Effect.sync(note("policy")));
    const series = store.run("b", () => pool.repeat(note("series"), policy));
    store.run("c", () => pool.execute(() => sleep(3)));
    await h.time.advance(1);
    store.run("d", () => pool.cancelTask(pool.tasks().tasks[1].id));
    await h.time.advance(10);
    expect(store.run("e", () => series.runNow())).toBe(true);
    await closeAfter(pool, 1);
    expect([...seen].sort()).toEqual(["once a", "policy b", "series b"]);
  });

  test("lets the only worker schedule and trigger more work", async () => {
    const [pool, task] = [make({ coreSize: 1, queueCapacity: 0 }), probe()];
    const series = pool.scheduleAtFixedRate(task, { period: 99, initialDelay: 99 });
    pool.schedule(() => (pool.schedule(task, 0), series.runNow(), sleep(5)), 1);
    await closeAfter(pool, 10);
    expect(task.starts).toEqual([6, 6]);
  });

  test.each([
    [{}, [0, 20], []],
    [{ delayedAfterShutdown: false }, [0], []],
    [{ periodicAfterShutdown: true }, [0, 20], [10, 20, 30]],
  ])("shuts down as %j says", async (options, once, periodic) => {
    const [pool, a, b] = [make(options), probe(), probe()];
    for (const delay of [0, 20]) pool.schedule(a, delay).pause();
    const series = pool.scheduleAtFixedRate(b, { period: 10, initialDelay: 10 });
    pool.shutdown();
    expect((await failureOf(pool.schedule(a, 1))).reason).toBe("shutdown");
    await h.time.advance(30);
    series.cancel();
    expect([a.starts, b.starts, pool.state]).toEqual([once, periodic, "terminated"]);
  });

  test("returns each unstarted task once from shutdownNow", async () => {
    const [pool, tasks] = [make({ coreSize: 1 }), [probe(5), probe(), probe()]];
    const futures = tasks.map((task, index) => pool.schedule(task, index * 2));
    await h.time.advance(3);
    expect(pool.shutdownNow()).toEqual(tasks.slice(1));
    expect(futures.map(({ state }) => state)).toEqual(Array(3).fill("cancelled"));
    await closeAfter(pool, 0);
  });

  test("pauses, runs now, resumes on its grid, and counts a new period from the last run", async () => {
    const [pool, task] = [make(), probe(1)];
    const future = pool.scheduleAtFixedRate(task, { period: 10, missed: "catch-up" });
    await h.time.advance(5);
    pool.findSchedule(future.id).pause();
    expect(pool.schedules().schedules).toMatchObject([{ state: "paused", nextRun: null, runs: 1 }]);
    expect([future.runNow(), future.runNow()]).toEqual([true, false]);
    await h.time.advance(30);
    future.resume();
    expect(future.nextRun).toEqual(new Date(40));
    await h.time.advance(10);
    future.reschedule({ period: 25 });
    await closeAfter(pool, 50);
    expect(task.starts).toEqual([0, 5, 40, 65, 90]);
  });

  test("follows an Effect Schedule, which sees each result, to its end", async () => {
    const task = probe();
    const policy = Schedule.while(Schedule.exponential(10), ({ input }) => input < 4);
    await h.time.run(make().repeat(() => (task(), task.starts.length), policy));
    expect(task.starts).toEqual([0, 10, 30, 70]);
  });

  test("refuses bad timing with a ConfigError, also as a runtime's pool", async () => {
    await using runtime = await createRuntime({ pools: { timers: { kind: "scheduled", coreSize: 1 } } });
    const pool = runtime.pool("timers");
    for (const period of [0, -1, NaN]) expect(() => pool.scheduleAtFixedRate(fail, { period })).toThrow(ConfigError);
    for (const cron of ["* * *", "61 * * * *", "0 0 30 2 *"]) expect(() => pool.cron(fail, cron)).toThrow(ConfigError);
    expect(() => pool.cron(fail, "* * * * *", { timeZone: "Mars/Base" })).toThrow("timeZone");
    expect(pool.stats()).toMatchObject({ kind: "scheduled", scheduled: 0, submitted: 0 });
  });

  test("keeps an effect's value, error and defect", async () => {
    for (const exit of [Exit.succeed(1), Exit.fail("typed"), Exit.die("defect")]) {
      expect(await h.time.run(Effect.runPromiseExit(Timed.schedule(make(), exit, 5)))).toEqual(exit);
    }
    const series = Timed.cron(make(), Effect.fail("typed"), "* * * * *");
    expect(await h.time.run(Effect.runPromiseExit(series))).toEqual(Exit.fail("typed"));
  });

  test.each([false, true])("interrupts an effect's run and awaits its finalizer (shut down: %j)", async (shut) => {
    const pool = make();
    const slowToStop = Effect.onInterrupt(Effect.never, () => Effect.promise(() => sleep(7)));
    const fiber = Effect.runFork(Timed.scheduleAtFixedRate(pool, slowToStop, { period: 10 }));
    await h.time.advance(1);
    if (shut) pool.shutdown();
    await h.time.advance(1);
    await h.time.run(Effect.runPromise(Fiber.interrupt(fiber)));
    expect([h.time.elapsed, pool.stats().scheduled]).toEqual([9, 0]);
  });

  test("settles every future, adds up and leaks nothing under any mix of calls", async () => {
    const kinds = ["once", "rate", "overlap", "delay", "cron", "repeat"];
    const calls = ["cancel", "pause", "resume", "runNow", "reschedule", "jump", "cancelTask", "hold", "wait", "wait"];
    const step = fc.tuple(fc.constantFrom(...kinds, ...calls, "shutdown"), fc.nat(11));
    const options = fc.record({
      coreSize: fc.integer({ min: 1, max: 2 }),
      queueCapacity: fc.nat(2),
      runTimeout: fc.constantFrom(null, 700),
      delayedAfterShutdown: fc.boolean(),
      periodicAfterShutdown: fc.boolean(),
    });
    const property = fc.asyncProperty(
      options,
      fc.array(step, { maxLength: 30, size: "max" }),
      async (options, steps) => {
        const [leaks, pool, futures, faults] = [new LeakCheck(), make({ ...options, onError() {} }), [], []];
        for (const [call, n] of steps) {
          const [future, period] = [futures[n % futures.length], 300 + n * 100];
          let running = 0;
          const task = async () => {
            if (running++ > 0 && call !== "overlap") faults.push(`${call} overlapped`);
            if (own.status().state === "ended") faults.push(`${call} started after its end`);
            await sleep(n % 4 * 400);
            running--;
            if (n % 5 === 4) throw boom;
          };
          const rules = { onFailure: n % 2 ? "continue" : "stop" };
          const missed = n % 3 ? "skip" : "catch-up";
          const own = {
            once: () => pool.schedule(task, n * 100),
            rate: () => pool.scheduleAtFixedRate(task, { period, missed, ...rules }),
            overlap: () => pool.scheduleAtFixedRate(task, { period, missed, overlap: true, ...rules }),
            delay: () => pool.scheduleWithFixedDelay(task, { delay: period, ...rules }),
            cron: () => pool.cron(task, "* * * * * *", { timeZone: "UTC", missed, ...rules }),
            repeat: () => pool.repeat(task, n % 2 ? Schedule.spaced(period) : Schedule.recurs(2), rules),
          }[call]?.();
          if (own) futures.push(own);
          else if (call === "wait") await h.time.advance(n * 150);
          else if (call === "jump") h.time.setDate(+h.time.date + (n - 6) * 700);
          else if (call === "cancelTask") pool.cancelTask(pool.tasks().tasks[n % 2]?.id);
          else if (call === "hold") pool[n % 2 ? "pause" : "resume"]();
          else if (call === "shutdown") pool[n % 4 ? "shutdown" : "shutdownNow"]();
          else if (call !== "reschedule") future?.[call]();
          else if (future?.status().period && future.status().state !== "ended") future.reschedule({ period });
          const s = pool.stats();
          expect(s.submitted).toBe(s.succeeded + s.failed + s.cancelled + s.rejected + s.active + s.queued + s.blocked);
          expect(s.scheduled).toBe(futures.filter((future) => future.status().state !== "ended").length);
        }
        pool.shutdown();
        await settle();
        for (const future of futures) if (future.status().kind !== "once") future.cancel();
        await h.time.run(Promise.allSettled(futures).then(() => pool.awaitTermination()));
        expect([faults, await leaks.find()]).toEqual([[], []]);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 200 });
  }, 30_000);
});

test.each(runtimes)("schedules keep a %s process alive until the last has ended", async (runtime) => {
  const result = await runScript(runtime, new URL("./fixtures/lifetime.ts", import.meta.url));
  expect(result).toEqual({ code: 0, stdout: "true,true\n", stderr: "" });
});

describe("a date for a delay", () => {
  const h = harness();

  test("runs then, or at once if it has passed, and is refused if it is invalid", async () => {
    h.time.setDate(5000);
    const pool = new ScheduledExecutor({ coreSize: 1 });
    expect(await h.time.run(Promise.all([7000, 1000].map((at) => pool.schedule(now, new Date(at)))))).toEqual([
      7000,
      5000,
    ]);
    expect(() => pool.schedule(now, new Date(NaN))).toThrow(ConfigError);
  });
});
