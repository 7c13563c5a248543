import { type Benchmark, expectEqual, mapValues, microsEach } from "../suite.ts";

const TASKS = 200_000;
const CONCURRENCY = 16;
const PRODUCERS = 64;
// One run may or may not meet a full garbage collection, so a sample is several.
const REPEATS = 5;

type Submit = (task: () => Promise<number>) => Promise<number>;

const limiters: Record<string, () => Promise<Submit>> = {
  async "heddle"() {
    const pool = new (await import("heddle")).Executor({ coreSize: CONCURRENCY, queueCapacity: "unbounded" });
    return (task) => pool.submit(task);
  },
  async "fastq"() {
    const queue = (await import("fastq")).default.promise((task) => task(), CONCURRENCY);
    return (task) => queue.push(task);
  },
  async "p-limit"() {
    const limit = (await import("p-limit")).default(CONCURRENCY);
    return (task) => limit(task);
  },
  async "p-queue"() {
    const queue = new (await import("p-queue")).default({ concurrency: CONCURRENCY });
    return (task) => queue.add(task);
  },
};

// deno-lint-ignore require-await
const one = async () => 1;

async function burst(submit: Submit): Promise<number[]> {
  const results = [];
  for (let index = 0; index < TASKS; index++) results.push(submit(one));
  return await Promise.all(results);
}

function producers(submit: Submit): Promise<number[]> {
  return Promise.all(Array.from({ length: PRODUCERS }, async () => {
    let sum = 0;
    for (let index = 0; index < TASKS / PRODUCERS; index++) sum += await submit(one);
    return sum;
  }));
}

const timed = (title: string, work: (submit: Submit) => Promise<number[]>): Benchmark => ({
  title: `200,000 trivial async tasks at concurrency 16, ${title}`,
  unit: "µs a task",
  samples: 3,
  warmUp: 1,
  contenders: mapValues(limiters, (make) => async () => {
    const submit = await make();
    return () =>
      microsEach(REPEATS * TASKS, async () => {
        for (let repeat = 0; repeat < REPEATS; repeat++) {
          expectEqual((await work(submit)).reduce((a, b) => a + b), TASKS);
        }
      });
  }),
});

export default {
  burst: timed("as a burst", burst),
  producers: timed("from 64 looping producers", producers),
};
