import { expect, test } from "bun:test";
import { fileURLToPath } from "node:url";
import { TimeoutError } from "../../mod.ts";
import {
  AtomicInteger,
  AtomicStampedInteger,
  sharedArray,
  SharedBarrier,
  SharedLatch,
  SharedMutex,
  SharedSemaphore,
  StripedAdder,
  WorkerExecutor,
} from "../../src/threads/mod.ts";
import { runScript, runtimes } from "../support/runtimes.ts";
import tasks from "./fixtures/shared_work.ts";

const worker = new URL("./fixtures/shared_work.ts", import.meta.url);
const patiently = { timeout: "10s" };
const failure = (future) => future.then(() => expect.unreachable(), (error) => error);

function scenario(name, body, options = {}) {
  test(name, async () => {
    const pool = new WorkerExecutor({ worker, coreSize: 3, onError() {}, ...options });
    try {
      await body(pool);
    } finally {
      pool.shutdownNow();
    }
  }, 60_000);
}

scenario("counters lose nothing to three threads", async (pool) => {
  const [integer, stamped, adder] = [new AtomicInteger(), new AtomicStampedInteger(), new StripedAdder()];
  const input = { start: new SharedBarrier(3), integer, stamped, adder, rounds: 20_000 };
  await pool.invokeAll("count", [input, input, input]);
  expect([integer.get(), stamped.get(), adder.sumThenReset(), adder.sum()])
    .toEqual([120_000, { value: -60_000, stamp: 60_000 }, 180_000, 0]);
});

for (const lock of [new SharedMutex(), new SharedSemaphore(1)]) {
  scenario(`a ${lock.heddleShared} admits one of three workers and the main thread at a time`, async (pool) => {
    const plain = sharedArray(Int32Array, 1);
    const input = { start: new SharedBarrier(4), lock, plain, inside: new AtomicInteger(), rounds: 5000 };
    const workers = [true, true, false].map((sync) => pool.submit("exclude", { ...input, sync }));
    expect(await Promise.all([...workers, tasks.exclude(input)])).toEqual([1, 1, 1, 1]);
    expect(plain[0]).toBe(20_000);
  });
}

scenario("a barrier gives each party of each round a place of its own", async (pool) => {
  const input = { barrier: new SharedBarrier(3), rounds: 200 };
  const others = pool.invokeAll("meet", [input, input]);
  const mine = [];
  while (mine.length < input.rounds) mine.push(await input.barrier.wait(patiently));
  const [a, b] = await others;
  expect(mine.map((place, round) => [place, a[round], b[round]].sort().join())).toEqual(mine.map(() => "0,1,2"));
});

const held = (mutex) => (mutex.tryAcquire(), mutex);
for (
  const [make, method, before] of [
    [() => held(new SharedMutex()), "acquire", []],
    [() => new SharedSemaphore(1), "acquire", [2]],
    [() => new SharedLatch(1), "wait", []],
    [() => new SharedBarrier(2), "wait", []],
  ]
) {
  const kind = make().heddleShared;
  const sync = `${method}Sync`;

  scenario(`a wait for a ${kind} times out, on the main thread and in a worker`, async (pool) => {
    expect(await failure(make()[method](...before, { timeout: 10 }))).toBeInstanceOf(TimeoutError);
    const blocked = pool.submit("block", { object: make(), method: sync, before, timeout: 10 });
    expect(await failure(blocked)).toBeInstanceOf(TimeoutError);
  });

  scenario(`a wait for a ${kind} is aborted, on the main thread and in a worker`, async (pool) => {
    const controller = new AbortController();
    const waiting = failure(make()[method](...before, { signal: controller.signal }));
    controller.abort("enough");
    expect(await waiting).toBe("enough");
    for (const name of [method, sync]) {
      const [started, ended] = [new SharedLatch(1), new SharedLatch(1)];
      const future = pool.submit("blockUntilCancelled", { object: make(), method: name, before, started, ended });
      await started.wait(patiently);
      future.cancel();
      await ended.wait(patiently);
    }
  }, { cancelGrace: "20s" });

  test(`a ${kind} refuses to block the main thread`, () => {
    expect(() => make()[sync](...before)).toThrow("outside a worker");
  });
}

test("a party that gives up breaks the barrier for the others", async () => {
  const barrier = new SharedBarrier(3);
  const errors = await Promise.all([barrier.wait(), barrier.wait({ timeout: 1 })].map(failure));
  expect(errors.map(({ name }) => name)).toEqual(["BrokenBarrierError", "TimeoutError"]);
  expect([barrier.broken, barrier.waiting]).toEqual([true, 0]);
}, 20_000);

scenario("shared objects are the same objects deep inside inputs and results", async (pool) => {
  const [a, b] = [new AtomicInteger(1), new AtomicInteger(2)];
  const { made } = await pool.submit("nest", { list: [{ map: new Map([["key", a]]) }], set: new Set([b]) });
  expect([a.get(), b.get(), made.get("key")[0].add()]).toEqual([2, 3, 10]);
});

for (const how of ["threw", "exited", "was terminated"]) {
  scenario(`a mutex tells the next taker, and no other, that its holder ${how}`, async (pool) => {
    const [mutex, started] = [new SharedMutex(), new SharedLatch(1)];
    const future = pool.submit("die", { mutex, how, started });
    const ended = failure(future);
    await started.wait(patiently);
    if (how === "was terminated") future.cancel();
    expect(await mutex.withLock((hold) => hold.holderDied, patiently)).toBe(true);
    expect(mutex.tryAcquire().holderDied).toBe(false);
    await ended;
  }, { cancelGrace: 10 });
}

scenario("a task that throws lets go of the hold it was using", async (pool) => {
  const mutex = new SharedMutex();
  await failure(pool.submit("die", { mutex, how: "using" }));
  expect(mutex.tryAcquire().holderDied).toBe(false);
});

scenario("a thread that was terminated while it waited for a mutex never takes it", async (pool) => {
  const [mutex, started] = [new SharedMutex(), new SharedLatch(1)];
  const hold = mutex.tryAcquire();
  const future = pool.submit("block", { object: mutex, method: "acquireSync", started, deaf: true });
  await started.wait(patiently);
  future.cancel();
  // The only thread has been replaced once this has run.
  await pool.submit("meet", { rounds: 0 });
  hold.release();
  // The wait is a window for the dead thread to show itself in.
  await failure(new SharedLatch(1).wait({ timeout: 100 }));
  expect((await mutex.acquire(patiently)).holderDied).toBe(false);
}, { coreSize: 1, maxSize: 1, cancelGrace: 200 });

test.each([...runtimes])("a process stays for a wait and exits after it on %s", async (runtime) => {
  const result = await runScript(runtime, fileURLToPath(new URL("./fixtures/shared_program.ts", import.meta.url)));
  expect(result).toEqual({ code: 0, stdout: "opened\nTimeoutError\n", stderr: "" });
}, 60_000);
