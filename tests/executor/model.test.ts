import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Executor } from "heddle";
import { settle, VirtualTime } from "heddle/testing";
import { expectBalanced } from "./support.ts";

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const timeout = maybe(fc.integer({ min: 1, max: 20 }));
const settings = fc.record({
  coreSize: fc.nat(3),
  spare: fc.nat(2),
  queueCapacity: fc.nat(4),
  eager: fc.boolean(),
  keepAlive: fc.nat(15),
  allowCoreTimeout: fc.boolean(),
  rejection: fc.constantFrom("abort", "caller-runs", "discard", "discard-oldest", "wait"),
  rateLimit: fc.option(fc.record({ count: fc.integer({ min: 1, max: 3 }), per: fc.constant(10) }), { freq: 2 }),
}).map(({ spare, ...rest }) => ({ ...rest, maxSize: Math.max(1, rest.coreSize + spare) }));

const action = (weight, type, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), flush: fc.boolean(), ...fields }),
});
const actions = fc.oneof(
  action(40, "submit", {
    stubborn: fc.boolean(),
    enqueue: fc.boolean(),
    options: fc.record({
      priority: maybe(fc.nat(2)),
      key: maybe(fc.nat(1)),
      queueTimeout: timeout,
      runTimeout: timeout,
    }),
  }),
  action(16, "end", { pick: fc.nat(), fails: fc.boolean() }),
  action(8, "abort", { pick: fc.nat() }),
  action(6, "cancel", { pick: fc.nat(), interrupt: fc.boolean() }),
  action(8, "advance", { millis: fc.nat(12) }),
  action(6, "configure", { settings }),
  action(3, "pause"),
  action(4, "resume"),
  action(1, "shutdown"),
  action(1, "shutdownNow"),
);

async function check(initial, script) {
  using time = new VirtualTime();
  const pool = new Executor({ ...initial, onError() {} });
  const tasks = [];
  const running = new Set();
  const lastOfKey = new Map();
  const faults = [];
  // The bound in force when a body begins: a worker may have been assigned just before a shrink.
  let bound = initial.maxSize;

  const body = (task) => ({ signal, worker }) =>
    new Promise((resolve, reject) => {
      const { key } = task.options;
      const others = [...running];
      if (task.runs++ > 0) faults.push("ran twice");
      if (worker !== "caller" && others.filter((other) => other.worker !== "caller").length >= bound) {
        faults.push("bound");
      }
      if (key !== undefined && others.some((other) => other.options.key === key)) faults.push("key overlap");
      if (key !== undefined && lastOfKey.get(key) > task.id) faults.push("key order");
      lastOfKey.set(key, task.id);
      running.add(Object.assign(task, { worker }));
      task.end = (fails) => running.delete(task) && (fails ? reject(new Error("own")) : resolve(task.id));
      if (!task.stubborn) signal.addEventListener("abort", () => task.end(true));
    });

  const steps = {
    submit({ stubborn, enqueue, options }) {
      const task = { id: tasks.length, stubborn, options, controller: new AbortController(), runs: 0, outcomes: [] };
      const args = [body(task), { ...options, signal: task.controller.signal }];
      tasks.push(task);
      const result = enqueue
        ? pool.enqueue(...args).then(({ future }) => task.future = future)
        : task.future = pool.submit(...args);
      result.then(
        (value) => task.outcomes.push(value === task.id ? "succeeded" : "wrong"),
        (error) => task.outcomes.push(error.name),
      );
    },
    end: ({ pick, fails }) => [...running][pick % running.size]?.end(fails),
    abort: ({ pick }) => tasks[pick % tasks.length]?.controller.abort(),
    cancel: ({ pick, interrupt }) => tasks[pick % tasks.length]?.future?.cancel({ interrupt }),
    advance: ({ millis }) => time.advance(millis),
    configure({ settings }) {
      pool.configure(settings);
      bound = Math.max(bound, settings.maxSize);
    },
  };

  for (const step of script) {
    const result = steps[step.type] ? steps[step.type](step) : pool[step.type]();
    if (step.type === "advance") await result;
    expectBalanced(pool);
    if (!step.flush) continue;
    await settle();
    const stats = pool.stats();
    bound = stats.maxSize;
    expectBalanced(pool);
    expect(stats.active + stats.lingering).toBe(running.size);
    if (stats.blocked > 0) expect(stats.queued).toBeGreaterThanOrEqual(stats.queueCapacity);
    // No task is left waiting while a core worker could run it.
    const busyKeys = new Set([...running].map((task) => task.options.key).filter((key) => key !== undefined));
    const startable = pool.tasks().tasks.some(({ state, key }) => /queued|blocked/.test(state) && !busyKeys.has(key));
    if (startable && stats.state !== "paused" && stats.rateLimit === null) {
      expect(running.size).toBeGreaterThanOrEqual(Math.max(1, stats.coreSize));
    }
  }

  pool.shutdown();
  for (let round = 0; pool.state !== "terminated"; round++) {
    expect(round).toBeLessThan(script.length + 2);
    await time.advance(10);
    for (const task of [...running]) task.end(false);
  }
  await settle();
  const count = (...names) => tasks.filter((task) => names.includes(task.outcomes[0])).length;
  expect(faults).toEqual([]);
  expect(tasks.filter((task) => task.outcomes.length !== 1)).toEqual([]);
  expect(pool.stats()).toMatchObject({
    submitted: tasks.length,
    succeeded: count("succeeded"),
    failed: count("Error", "TimeoutError"),
    timedOut: count("TimeoutError"),
    cancelled: count("AbortError", "CancelledError"),
    rejected: count("RejectedError"),
    poolSize: 0,
  });
  expectBalanced(pool);
}

test("under any mix of calls every future settles once, the bound holds and the counters add up", async () => {
  const script = fc.array(actions, { maxLength: 60, size: "max" });
  await fc.assert(fc.asyncProperty(settings, script, check), { seed: 20_261_220, numRuns: 600 });
}, 120_000);
