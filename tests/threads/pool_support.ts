import { Worker as NodeWorker } from "node:worker_threads";
import { WorkerExecutor } from "heddle/threads";
import { range } from "../executor/support.ts";

export { expectBalanced, range, rejection } from "../executor/support.ts";
export { until } from "../support/eventually.ts";
export const LIMIT = 60_000;
export const fixture = (name) => new URL(`./fixtures/pool_${name}.ts`, import.meta.url);
export const cells = (length) => new Int32Array(new SharedArrayBuffer(4 * length));
export const turn = () => new Promise((resolve) => setTimeout(resolve));

/** The options for each kind of worker. */
export const kinds = {
  thread: (url) => ({ worker: url }),
  process: (url) => ({ worker: url, isolation: "process" }),
  "node factory": (url) => ({ worker: () => new NodeWorker(url) }),
  "web factory": (url) => ({ worker: () => new Worker(url, { type: "module" }) }),
};

/** A pool that lists the threads it started and the errors it reported, and is stopped at the end of its block. */
export function poolOf(options = {}, module = "tasks") {
  const threads = [];
  const errors = [];
  const pool = new WorkerExecutor({
    name: "cpu",
    coreSize: 1,
    worker: () => threads[threads.push(new NodeWorker(fixture(module))) - 1],
    onError: (error) => void errors.push(error),
    ...options,
  });
  const stop = () => (pool.shutdownNow(), pool.awaitTermination({ timeout: "20s" }));
  return Object.assign(pool, { threads, errors, [Symbol.asyncDispose]: stop });
}

/** Waits without letting the event loop turn, so that results stay unread. */
export function blockUntil(condition) {
  const nothing = cells(1);
  for (const end = Date.now() + 20_000; !condition(); Atomics.wait(nothing, 0, 0, 1)) {
    if (Date.now() > end) throw new Error(`Never true: ${condition}`);
  }
}

/** Where a task stops until it is let through. */
export function gate() {
  const words = cells(2);
  return {
    words,
    reached: () => Atomics.load(words, 0) === 1,
    open() {
      Atomics.store(words, 1, 1);
      Atomics.notify(words, 1);
    },
  };
}

/** Teaches the pool that its tasks are short, so that it sends them ahead. */
export async function warm(pool) {
  for (let round = 0; round < 3; round++) await Promise.all(range(200).map((n) => pool.submit("echo", n)));
}

/** Submits tasks that count their runs; `extras` adds to the input of some. Resolves once they have been sent. */
export async function counted(pool, length, extras = {}, options = undefined) {
  const runs = cells(length);
  const futures = range(length).map((index) => pool.submit("count", { runs, index, ...extras[index] }, options));
  const states = Promise.allSettled(futures).then(() => futures.map((future) => future.state));
  await Promise.resolve();
  return { runs, futures, states };
}

/** Like `counted` on one worker, which then runs up to the gate of task `at` with none of its results read. */
export async function unread(pool, length, at, options = undefined) {
  while (true) {
    await warm(pool);
    const stop = gate();
    const line = await counted(pool, length, { [at]: { gate: stop.words } }, options);
    // A worker that lost its core during the warm-up makes the tasks look long.
    if (pool.tasks({ limit: length }).tasks.every(({ worker }) => worker !== undefined)) {
      blockUntil(stop.reached);
      return { ...line, stop };
    }
    stop.open();
    await line.states;
  }
}
