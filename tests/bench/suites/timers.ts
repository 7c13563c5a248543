import { type Benchmark, type Contender, expectEqual, mapValues, microsEach } from "../suite.ts";
import { heapInUse } from "../memory.ts";

const TIMERS = 1_000_000;
const noop = () => {};

interface Timers {
  set(delay: number): unknown;
  clear(timer): void;
  left(): number;
}

const makers: Record<string, () => Promise<Timers>> = {
  async heddle() {
    const pool = new (await import("heddle")).ScheduledExecutor({ coreSize: 1 });
    return {
      set: (delay) => pool.schedule(noop, delay),
      clear: (timer) => timer.cancel(),
      left: () => pool.stats().scheduled,
    };
  },
  setTimeout: () => Promise.resolve({ set: (delay) => setTimeout(noop, delay), clear: clearTimeout, left: () => 0 }),
};

/** Delays of one to two hours, scattered. */
function setAndClear({ set, clear, left }: Timers): void {
  const timers = [];
  for (let index = 0; index < TIMERS; index++) timers.push(set(3_600_000 + index * 7919 % 3_600_000));
  for (const timer of timers) clear(timer);
  expectEqual(left(), 0);
}

const each = (sample: (timers: Timers) => Promise<number>): Record<string, Contender> =>
  mapValues(makers, (make) => async () => {
    const timers = await make();
    return () => sample(timers);
  });

export default {
  churn: {
    title: "Scheduling and then cancelling 1,000,000 timers",
    unit: "µs a timer",
    samples: 3,
    warmUp: 1,
    contenders: each((timers) => microsEach(TIMERS, () => setAndClear(timers))),
  },
  residue: {
    title: "Heap after that, over the heap before",
    unit: "ratio",
    samples: 1,
    warmUp: 0,
    contenders: each(async (timers) => {
      const before = await heapInUse();
      setAndClear(timers);
      return await heapInUse() / before;
    }),
  },
} satisfies Record<string, Benchmark>;
