import { type Benchmark, type Contender, expectEqual, mapValues, microsEach } from "../suite.ts";

const CALLERS = 1000;
const SECTIONS = 100_000;

/** Runs `SECTIONS` sections from `CALLERS` loops, and resolves when all are done. */
type Race = (permits: number, section: () => Promise<void>) => Promise<unknown>;

const loops = (guard: () => Promise<unknown>) =>
  Promise.all(Array.from({ length: CALLERS }, async () => {
    for (let turn = 0; turn < SECTIONS / CALLERS; turn++) await guard();
  }));

async function fibers(makeGuard): Promise<Race> {
  const Effect = await import("effect/Effect");
  return (permits, section) => {
    const guarded = makeGuard(permits)(Effect.promise(section));
    const loop = Effect.gen(function* () {
      for (let turn = 0; turn < SECTIONS / CALLERS; turn++) yield* guarded;
    });
    return Effect.runPromise(Effect.all(Array(CALLERS).fill(loop), { concurrency: "unbounded" }));
  };
}

const promises = (makeGuard): Race => (permits, section) => {
  const guard = makeGuard(permits);
  return loops(() => guard(section));
};

async function effectsOwn(): Promise<Race> {
  const Semaphore = await import("effect/Semaphore");
  return fibers((permits) => Semaphore.makeUnsafe(permits).withPermits(1));
}

const contended = (title: string, permits: number, races: Record<string, () => Promise<Race>>): Benchmark => ({
  title: `${title}, 1,000 callers`,
  unit: "µs a section",
  contenders: mapValues(races, (make) => async () => {
    const race = await make();
    return () =>
      microsEach(SECTIONS, async () => {
        let [inside, most, done] = [0, 0, 0];
        await race(permits, async () => {
          most = Math.max(most, ++inside);
          await undefined;
          inside--;
          done++;
        });
        expectEqual(`${done} at ${most}`, `${SECTIONS} at ${permits}`);
      });
  }),
});

const bound = (object, method) => (section) => object[method](section);

function shuffled<T>(items: T[]): T[] {
  let seed = 1;
  for (let index = items.length - 1; index > 0; index--) {
    const other = (seed = seed * 48_271 % 2_147_483_647) % (index + 1);
    [items[index], items[other]] = [items[other], items[index]];
  }
  return items;
}

/** A million waiters in all, in lines of `length`, so that every size allocates the same. */
const lines = (run: (length: number) => Promise<void>) => (length: number): Contender => () =>
  Promise.resolve(() =>
    microsEach(1_000_000, async () => {
      for (let line = 0; line < 1_000_000 / length; line++) await run(length);
    })
  );

const served = lines(async (length) => {
  const semaphore = new (await import("heddle")).Semaphore(0);
  const waits = Array.from({ length }, () => semaphore.acquire());
  for (let index = 0; index < length; index++) semaphore.release();
  expectEqual((await Promise.all(waits)).length + semaphore.waiting + semaphore.available, length);
});

/** What as many pending promises cost with no semaphore at all. */
const promisesAlone = lines(async (length) => {
  const waits = Array.from({ length }, () => Promise.withResolvers());
  for (const { resolve } of waits) resolve({});
  expectEqual((await Promise.all(waits.map(({ promise }) => promise))).length, length);
});

const cancelled = lines(async (length) => {
  const semaphore = new (await import("heddle")).Semaphore(0);
  let left = 0;
  const count = () => void left++;
  const controllers = Array.from({ length }, () => new AbortController());
  for (const { signal } of controllers) semaphore.acquire(1, { signal }).catch(count);
  for (const controller of shuffled(controllers)) controller.abort("stop");
  await undefined;
  expectEqual(left - semaphore.waiting, length);
});

/** What the controllers and their listeners cost with no semaphore at all. */
const signalsAlone = lines(async (length) => {
  let left = 0;
  const count = () => void left++;
  const controllers = Array.from({ length }, () => new AbortController());
  for (const { signal } of controllers) {
    new Promise((_, reject) => signal.addEventListener("abort", reject, { once: true })).catch(count);
  }
  for (const controller of shuffled(controllers)) controller.abort("stop");
  await undefined;
  expectEqual(left, length);
});

const bySize = (make: (length: number) => Contender, suffix = "") =>
  Object.fromEntries(
    [10_000, 100_000, 1_000_000].map((length) => [length.toLocaleString("en") + suffix, make(length)]),
  );
const scaling = { unit: "µs a waiter", samples: 1, warmUp: 1 };

export default {
  semaphore: contended("A semaphore of 4", 4, {
    async "heddle"() {
      const { Semaphore } = await import("heddle");
      return promises((permits) => bound(new Semaphore(permits), "withPermit"));
    },
    async "async-mutex"() {
      const { Semaphore } = await import("async-mutex");
      return promises((permits) => bound(new Semaphore(permits), "runExclusive"));
    },
    async "heddle/effect"() {
      const [{ Semaphore }, face] = await Promise.all([import("heddle"), import("heddle/effect")]);
      return fibers((permits) => face.Semaphore.withPermits(new Semaphore(permits)));
    },
    "effect/Semaphore": effectsOwn,
  }),
  mutex: contended("A mutex", 1, {
    async "heddle"() {
      const { Mutex } = await import("heddle");
      return promises(() => bound(new Mutex(), "withLock"));
    },
    async "async-mutex"() {
      const { Mutex } = await import("async-mutex");
      return promises(() => bound(new Mutex(), "runExclusive"));
    },
    async "heddle/effect"() {
      const [{ Mutex }, face] = await Promise.all([import("heddle"), import("heddle/effect")]);
      return fibers(() => face.Lock.withLock(new Mutex()));
    },
    "effect/Semaphore": effectsOwn,
  }),
  served: {
    title: "Waiters on a semaphore, served in turn",
    ...scaling,
    contenders: { ...bySize(served), ...bySize(promisesAlone, " promises alone") },
  },
  cancelled: {
    title: "Waiters on a semaphore, cancelled in random order",
    ...scaling,
    contenders: { ...bySize(cancelled), ...bySize(signalsAlone, " signals alone") },
  },
};
