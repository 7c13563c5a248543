import { describe, expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import * as Fiber from "effect/Fiber";
import {
  CountDownLatch,
  Executor,
  Mutex,
  ReadWriteLock,
  ReentrantLock,
  scope,
  Semaphore,
  sleep,
  StampedLock,
} from "heddle";
import * as Fx from "heddle/effect";
import { settle } from "heddle/testing";
import { failureOf, harness } from "../kernel/harness.ts";

describe("Semaphore", () => {
  const h = harness();

  test("a large request holds back small ones until it times out", async () => {
    const semaphore = new Semaphore(2);
    const large = failureOf(semaphore.acquire(3, { timeout: 50 }));
    expect(semaphore.tryAcquire()).toBeUndefined();
    await h.time.run(semaphore.acquire());
    expect([(await large).phase, h.time.elapsed, semaphore.available]).toEqual(["wait", 50, 1]);
  });

  test("without fairness a newcomer that fits goes first", async () => {
    const semaphore = new Semaphore(2, { fair: false });
    const large = semaphore.acquire(3);
    const small = [semaphore.tryAcquire(), await semaphore.acquire()];
    semaphore.release();
    expect(semaphore.waiting).toBe(1);
    for (const permit of [...small, ...small]) permit.release();
    expect([(await large).count, semaphore.available]).toEqual([3, 0]);
  });

  test("shrinking takes nothing back, and growing serves waiters", async () => {
    const semaphore = new Semaphore(3);
    const held = await semaphore.acquire(3), next = semaphore.acquire(2);
    semaphore.resize(1);
    expect([semaphore.available, semaphore.drain()]).toEqual([-2, 0]);
    held.release();
    expect([semaphore.available, semaphore.waiting]).toEqual([1, 1]);
    semaphore.resize(2);
    (await next).release();
    expect(semaphore.available).toBe(2);
  });

  test.each([-1, 1.5, NaN, "2"])("the count %p is refused and changes nothing", async (count) => {
    const semaphore = new Semaphore(2);
    for (const method of ["resize", "release", "tryAcquire"]) expect(() => semaphore[method](count)).toThrow("permits");
    expect([(await failureOf(semaphore.acquire(count))).name, semaphore.available]).toEqual(["ConfigError", 2]);
  });
});

describe("owners of a ReentrantLock", () => {
  const h = harness();
  const enters = (lock) => lock.withLock(() => true, { timeout: 0 }).catch(() => false);

  test("a callback re-enters after an await and past those who wait", async () => {
    const lock = new ReentrantLock();
    const owner = lock.withLock(() => sleep(5).then(() => lock.withLock(() => [lock.holdCount, lock.waiting])));
    expect(await h.time.run(Promise.all([owner, lock.withLock(() => lock.holdCount)]))).toEqual([[2, 1], 1]);
  });

  test("a fork, a submitted task and a bare acquire do not", async () => {
    const lock = new ReentrantLock();
    await using pool = new Executor({ coreSize: 1 });
    await lock.withLock(async () => {
      expect(await enters(lock)).toBe(true);
      expect(await scope((s) => s.fork(() => enters(lock)))).toBe(false);
      expect(await pool.submit(() => enters(lock))).toBe(false);
      expect((await failureOf(lock.acquire({ timeout: 0 }))).name).toBe("TimeoutError");
      expect(lock.tryAcquire()).toBeUndefined();
    });
  });

  test("nor does code that outlives the callback", async () => {
    const lock = new ReentrantLock();
    const { late } = await lock.withLock(() => ({ late: sleep(5).then(() => enters(lock)) }));
    expect(await h.time.run(lock.withLock(() => late))).toBe(false);
  });

  test("nor does a fiber that the owner wakes", async () => {
    const lock = new ReentrantLock(), latch = new CountDownLatch(1);
    const woken = Effect.runPromise(Effect.andThen(Fx.CountDownLatch.wait(latch), Effect.promise(() => enters(lock))));
    expect(await lock.withLock(() => (latch.countDown(), woken))).toBe(false);
  });

  test("an Effect fiber re-enters, and its fork waits", async () => {
    const lock = new ReentrantLock();
    const count = Fx.Lock.withLock(lock)(Effect.sync(() => lock.holdCount));
    const [own, fork] = await Effect.runPromise(
      Fx.Lock.withLock(lock)(Effect.all([count, Effect.forkDetach(count, { startImmediately: true })])),
    );
    expect([own, await Effect.runPromise(Fiber.join(fork))]).toEqual([2, 1]);
  });
});

describe("Condition", () => {
  const h = harness();

  for (const way of ["signal", "timeout", "abort"]) {
    test(`a wait gives up every hold and has them back after a ${way}`, async () => {
      const lock = new ReentrantLock(), condition = lock.newCondition(), stop = new AbortController();
      const wait = () => condition.wait({ signal: stop.signal, timeout: 5 }).then(() => "signal", (e) => e.name ?? e);
      const waiter = lock.withLock(() => lock.withLock(async () => [await wait(), lock.holdCount, h.time.elapsed]));
      await settle();
      lock.withLock(() => {
        if (way === "signal") condition.signal();
        if (way !== "timeout") stop.abort("abort");
        return sleep(20);
      });
      expect(await h.time.run(waiter)).toEqual([way === "timeout" ? "TimeoutError" : way, 2, 20]);
      expect(lock.locked).toBe(false);
    });
  }

  test.each([false, true])("an interrupted fiber gets its holds back and eats no signal (late: %p)", async (late) => {
    const lock = new ReentrantLock(), condition = lock.newCondition(), held = Fx.Lock.withLock(lock), counts = [];
    const note = Effect.sync(() => counts.push(lock.holdCount));
    const fiber = Effect.runFork(held(held(Effect.ensuring(Fx.Condition.wait(condition), note))));
    const next = lock.withLock(() => condition.wait());
    await lock.withLock(() => {
      if (late) condition.signal();
      fiber.interruptUnsafe();
      if (!late) condition.signal();
      expect(counts).toEqual([]);
    });
    await h.time.run(next);
    expect([counts, lock.locked]).toEqual([[2], false]);
  });

  test("waitFor fails with the lock held", async () => {
    const lock = new Mutex();
    const timed = Effect.map(Effect.flip(Fx.Condition.waitFor(lock.newCondition(), 0)), (e) => [e.name, lock.locked]);
    expect(await Effect.runPromise(Fx.Lock.withLock(lock)(timed))).toEqual(["TimeoutError", true]);
  });

  test("a wait that its callback walked away from eats no signal", async () => {
    const lock = new Mutex(), condition = lock.newCondition();
    let abandoned;
    await h.time.run(lock.withLock(() => Promise.race([abandoned = condition.wait(), sleep(5)])));
    const next = lock.withLock(() => condition.wait());
    await lock.withLock(() => condition.signal());
    await h.time.run(next);
    expect([(await failureOf(abandoned)).name, lock.locked]).toEqual(["IllegalStateError", false]);
  });

  test("only the owner may wait or signal", async () => {
    const lock = new Mutex(), condition = lock.newCondition();
    const owner = lock.withLock(() => sleep(5));
    expect(() => condition.signalAll()).toThrow("without holding");
    expect((await failureOf(condition.wait())).name).toBe("IllegalStateError");
    await h.time.run(owner);
  });
});

describe("ReadWriteLock and StampedLock", () => {
  const h = harness();

  test("a waiting writer holds back new readers, but not re-entry, until it gives up", async () => {
    const lock = new ReadWriteLock(), now = () => h.time.elapsed;
    const first = lock.withRead(async () => [await lock.withRead(now), await sleep(20)][0]);
    const rest = [failureOf(lock.acquireWrite({ timeout: 10 })).then(now), lock.withRead(now)];
    expect(await h.time.run(Promise.all([first, ...rest]))).toEqual([0, 10, 10]);
  });

  test("a downgrade lets in the readers at the front and no writer", async () => {
    const lock = new ReadWriteLock(), hold = await lock.acquireWrite();
    const [reader, writer] = [lock.acquireRead(), lock.acquireWrite()];
    expect([hold.downgrade().mode, lock.readers, lock.writeLocked, hold.tryUpgrade()]).toEqual([
      "read",
      2,
      false,
      false,
    ]);
    expect(() => hold.downgrade()).toThrow("a read hold");
    (await reader).release();
    expect([hold.tryUpgrade(), lock.waiting]).toEqual([true, 1]);
    hold.release();
    expect((await writer).mode).toBe("write");
  });

  test("an inner downgrade leaves the outer write hold standing", async () => {
    const lock = new ReadWriteLock(), write = Fx.ReadWriteLock.withWrite(lock);
    const inner = write((hold) => Effect.sync(() => (hold.downgrade(), [lock.writeLocked, lock.tryAcquireRead()])));
    expect([await Effect.runPromise(write(inner)), lock.readers]).toEqual([[true, undefined], 0]);
  });

  test("a stamp outlasts readers but no writer, an upgraded one included", async () => {
    const lock = new StampedLock(), stamp = lock.tryOptimisticRead(), hold = await lock.acquireRead();
    expect(lock.validate(stamp)).toBe(true);
    hold.tryUpgrade();
    expect([lock.tryOptimisticRead(), lock.validate(0), lock.validate(stamp)]).toEqual([0, false, false]);
    hold.downgrade();
    expect([lock.validate(stamp), lock.validate(lock.tryOptimisticRead())]).toEqual([false, true]);
  });
});
