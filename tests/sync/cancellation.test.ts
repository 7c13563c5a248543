import { describe, expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { MaxOpsBeforeYield } from "effect/Scheduler";
import * as fc from "fast-check";
import * as H from "heddle";
import * as Fx from "heddle/effect";
import { LeakCheck, settle } from "heddle/testing";
import { harness } from "../kernel/harness.ts";

/** What happens next, and to whom. Steps with no pause between them share a tick, and so race with grants. */
const scripts = fc.array(
  fc.record({
    act: fc.constantFrom("promise", "promise", "effect", "effect", "cancel", "finish", "finish"),
    target: fc.nat(7),
    kind: fc.nat(5),
    /** Whom a fiber cancels the moment it is granted, which may be itself or one granted in the same step. */
    victim: fc.option(fc.nat(7), { freq: 2 }),
    pause: fc.constantFrom(0, 0, 0, 1, 2, 3, "settle"),
  }),
  { maxLength: 30, size: "max" },
);

/**
 * Plays each script against a new subject. `promise(kind, signal, body)` and `effect(kind, body)` start a caller, whose
 * body lasts until the script finishes it. `enter(kind)` returns what to call when the body ends.
 */
function property(makeSubject) {
  return fc.assert(
    fc.asyncProperty(scripts, fc.nat(3), async (script, variant) => {
      const leaks = new LeakCheck(), subject = makeSubject(variant), callers = [], failures = [];
      const pick = (index) => callers.at(-1 - index % callers.length);
      const failed = (error) => error === "cancelled" || error.name === "BrokenBarrierError" || failures.push(error);
      for (const { act, target, kind, victim, pause } of script) {
        const gate = Promise.withResolvers(), stop = new AbortController();
        const caller = { finish: gate.resolve, cancel: () => stop.abort("cancelled"), ended: false };
        const enter = () => subject.enter?.(kind) ?? (() => {});
        const strike = () => victim === null || pick(victim).cancel();
        if (act === "promise") {
          callers.push(caller);
          const body = () => {
            const leave = enter();
            strike();
            return gate.promise.then(leave);
          };
          subject.promise(kind, stop.signal, body).catch(failed).then(() => caller.ended = true);
        } else if (act === "effect") {
          callers.push(caller);
          const stay = Effect.andThen(Effect.sync(strike), Effect.promise(() => gate.promise));
          const body = Effect.acquireUseRelease(Effect.sync(enter), () => stay, (leave) => Effect.sync(leave));
          Effect.runPromiseExit(subject.effect(kind, body), { signal: stop.signal }).then((exit) => {
            if (Exit.isFailure(exit)) {
              exit.cause.reasons.forEach((r) => r._tag === "Interrupt" || failed(r.error ?? r.defect));
            }
            caller.ended = true;
          });
        } else pick(target)?.[act]();
        if (pause === "settle") await settle().then(subject.atRest);
        else for (let turn = 0; turn < pause; turn++) await null;
      }
      for (const caller of callers) caller.finish();
      await settle();
      await subject.finish?.();
      expect([await leaks.find(), failures, callers.filter(({ ended }) => !ended).length]).toEqual([[], [], 0]);
      subject.check();
    }),
    { seed: 46, numRuns: 300 },
  );
}

/** Counts who is inside, and checks that they never weigh more than `limit`. */
function scale(limit, weightOf) {
  let inside = 0;
  return (kind) => {
    expect(inside += weightOf(kind)).toBeLessThanOrEqual(limit);
    return () => void (inside -= weightOf(kind));
  };
}

const bare = (acquiring, body) => acquiring.then((hold) => body().finally(() => hold.release()));
const scoped = (acquire, body) => Effect.scoped(Effect.andThen(acquire, body));

describe("whoever is aborted or interrupted, and whenever", () => {
  harness();

  test("a semaphore neither loses nor doubles a permit", () =>
    property((variant) => {
      const semaphore = new H.Semaphore(3, { fair: variant < 2 }), count = (kind) => kind % 3 + 1;
      return {
        enter: scale(3, count),
        promise: (kind, signal, body) =>
          kind < 3
            ? semaphore.withPermit(body, { signal, permits: count(kind) })
            : bare(semaphore.acquire(count(kind), { signal }), body),
        effect: (kind, body) =>
          kind < 3
            ? Fx.Semaphore.withPermits(semaphore, count(kind))(body)
            : scoped(Fx.Semaphore.acquire(semaphore, count(kind)), body),
        atRest: () => expect(semaphore.waiting > 0 && semaphore.available === 3).toBe(false),
        check: () => expect(semaphore.available).toBe(3),
      };
    }), 30_000);

  test("a writer is alone", () =>
    property((variant) => {
      const lock = variant < 2 ? new H.ReadWriteLock() : new H.StampedLock();
      const mode = (kind) => kind % 2 ? "Write" : "Read", face = Fx.ReadWriteLock;
      return {
        enter: scale(100, (kind) => kind % 2 ? 100 : 1),
        promise: (kind, signal, body) =>
          kind < 4 ? lock[`with${mode(kind)}`](body, { signal }) : bare(lock[`acquire${mode(kind)}`]({ signal }), body),
        effect: (kind, body) =>
          kind < 4 ? face[`with${mode(kind)}`](lock)(body) : scoped(face[`acquire${mode(kind)}`](lock), body),
        check: () => expect([lock.readers, lock.writeLocked]).toEqual([0, false]),
      };
    }), 30_000);

  test("a condition's waiter comes back alone and with all its holds", () =>
    property((depth) => {
      const lock = depth === 0 ? new H.Mutex() : new H.ReentrantLock(), condition = lock.newCondition();
      const hold = (fn, signal, n = depth) => lock.withLock(n === 0 ? fn : () => hold(fn, signal, n - 1), { signal });
      const held = (effect, n = depth) => Fx.Lock.withLock(lock)(n === 0 ? effect : held(effect, n - 1));
      const enter = scale(1, () => 1);
      const owns = () => (enter()(), expect(lock.holdCount).toBe(depth + 1));
      return {
        enter,
        promise: (kind, signal, body) =>
          hold(async () => {
            if (kind < 3) await condition.wait({ signal }).finally(owns);
            else condition[kind < 5 ? "signal" : "signalAll"]();
            await body();
          }, signal),
        effect: (kind, body) => {
          const step = Fx.Condition[kind < 3 ? "wait" : kind < 5 ? "signal" : "signalAll"](condition);
          return held(Effect.andThen(Effect.ensuring(step, Effect.sync(owns)), body));
        },
        finish: () => lock.withLock(() => condition.signalAll()),
        check: () => expect(lock.locked).toBe(false),
      };
    }), 30_000);

  test("a barrier lets whole rounds through, or breaks", () =>
    property((variant) => {
      const barrier = new H.CyclicBarrier(3, [undefined, () => {}, async () => {}, settle][variant]);
      let quit = false;
      return {
        promise: (_, signal, body) =>
          barrier.wait({ signal }).then(body, (error) => (quit = true, Promise.reject(error))),
        effect: (_, body) => Effect.andThen(Fx.CyclicBarrier.wait(barrier), body),
        async finish() {
          for (let round = 0; round < 30 && barrier.waiting >= 3; round++) await settle();
          expect(barrier.waiting).toBeLessThan(barrier.broken ? 1 : 3);
          expect(quit && !barrier.broken).toBe(false);
          barrier.reset();
        },
        check: () => expect(barrier.waiting).toBe(0),
      };
    }), 30_000);

  test("a phaser keeps every arrival, and a latch its count", () =>
    property(() => {
      const phaser = new H.Phaser(3), latch = new H.CountDownLatch(1);
      let arrivals = 0;
      const arrive = Effect.suspend(() => (arrivals++, Fx.Phaser.arriveAndWait(phaser)));
      return {
        promise: (kind, signal, body) =>
          (kind ? (arrivals++, phaser.arriveAndWait({ signal })) : latch.wait({ signal })).then(body),
        effect: (kind, body) => Effect.andThen(kind ? arrive : Fx.CountDownLatch.wait(latch), body),
        finish() {
          expect([phaser.phase * 3 + phaser.arrived, latch.count]).toEqual([arrivals, 1]);
          phaser.terminate();
          latch.countDown();
        },
        check: () => expect(latch.waiting).toBe(0),
      };
    }), 30_000);

  test("an exchanger swaps in pairs, and never with one who gave up", () =>
    property(() => {
      const exchanger = new H.Exchanger(), got = new Map(), quit = [];
      let ids = 0;
      return {
        promise: (_, signal, body, id = ids++) =>
          exchanger.exchange(id, { signal }).then((other) => (got.set(id, other), body()), () => quit.push(id)),
        effect: (_, body, id = ids++) =>
          Effect.flatMap(Fx.Exchanger.exchange(exchanger, id), (other) => (got.set(id, other), body)),
        finish: () => exchanger.waiting && exchanger.exchange(-1),
        check() {
          expect(new Set(got.values()).size).toBe(got.size);
          for (const [id, other] of got) expect([got.get(other) ?? id, quit.includes(other)]).toEqual([id, false]);
        },
      };
    }), 30_000);

  test.each([4, 8, 16, 17, 32, 64])("a fiber that yields every %d steps drops no grant", async (budget) => {
    const semaphore = new H.Semaphore(1);
    for (
      const use of [
        Fx.Semaphore.withPermits(semaphore)(Effect.never),
        scoped(Fx.Semaphore.acquire(semaphore), Effect.never),
      ]
    ) {
      for (
        let steps = 0, padded = use;
        steps < 2 * budget;
        steps++, padded = Effect.suspend(((next) => () => next)(padded))
      ) {
        for (let turns = 0; turns < 4; turns++) {
          const fiber = Effect.runFork(Effect.provideService(padded, MaxOpsBeforeYield, budget));
          for (let turn = 0; turn < turns; turn++) await new Promise((resolve) => setImmediate(resolve));
          await new Promise((resolve) => (fiber.addObserver(resolve), fiber.interruptUnsafe()));
          expect([steps, turns, semaphore.available]).toEqual([steps, turns, 1]);
        }
      }
    }
  });
});
