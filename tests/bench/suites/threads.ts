import { fileURLToPath } from "node:url";
import { type Benchmark, type Contender, expectEqual, mapValues, microsEach } from "../suite.ts";
import { burn } from "../workers/jobs.ts";

const file = (name: string) => new URL(`../workers/${name}.ts`, import.meta.url);

type Run = (input) => Promise<unknown>;

const pools: Record<string, (threads: number) => Promise<Run>> = {
  async heddle(coreSize) {
    const { WorkerExecutor } = await import("heddle/threads");
    const pool = new WorkerExecutor({ worker: file("heddle"), coreSize, queueCapacity: "unbounded" });
    return (input) => pool.submit("work", input);
  },
  async piscina(threads) {
    const { Piscina } = await import("piscina");
    const pool = new Piscina({ filename: file("jobs").href, minThreads: threads, maxThreads: threads });
    return (input) => pool.run(input);
  },
  async tinypool(threads) {
    const { Tinypool } = await import("tinypool");
    // With atomics, its first task never returns on Deno.
    const useAtomics = "Bun" in globalThis;
    const pool = new Tinypool({ filename: file("jobs").href, minThreads: threads, maxThreads: threads, useAtomics });
    return (input) => pool.run(input);
  },
  async poolifier(threads) {
    const pool = new (await import("poolifier")).FixedThreadPool(threads, fileURLToPath(file("poolifier")));
    return (input) => pool.execute(input);
  },
};

const range = (length: number) => Array.from({ length }, (_, index) => index);
const sum = (numbers) => numbers.reduce((a, b) => a + b);

/** How many rounds take a millisecond here. It is rounded, so that every process comes to the same. */
function roundsPerMilli(): number {
  let fastest = Infinity;
  for (let attempt = 0; attempt < 20; attempt++) {
    const start = performance.now();
    expectEqual(typeof burn(1_000_000), "number");
    fastest = Math.min(fastest, performance.now() - start);
  }
  return Number((1_000_000 / fastest).toPrecision(1));
}

const onEach = (sample: (run: Run, milli: number) => Promise<number>, threads = 2): Record<string, Contender> =>
  mapValues(pools, (make) => async () => {
    const milli = roundsPerMilli();
    const run = await make(threads);
    await Promise.all(range(threads).map(() => run(-50 * milli)));
    return () => sample(run, milli);
  });

const burst = (toInput, toNumber) => (run: Run) =>
  microsEach(20_000, async () => {
    const results = await Promise.all(range(20_000).map((n) => run(toInput(n))));
    expectEqual(sum(results.map(toNumber)), 19_999 * 20_000);
  });

async function heavy(run: Run, milli: number): Promise<number> {
  const expected = burn(10 * milli);
  return await microsEach(60, async () => {
    for (const result of await Promise.all(range(60).map(() => run(-10 * milli)))) expectEqual(result, expected);
  }) / 1000;
}

/** Every 25 ms one task of 20 ms, and in between a trivial one each millisecond. */
async function mixed(run: Run, milli: number): Promise<number> {
  const latencies: Promise<number>[] = [];
  const long = [];
  for (let tick = 0; tick < 500; tick++) {
    if (tick % 25 === 0) long.push(run(-20 * milli));
    const start = performance.now();
    latencies.push(run(tick).then((result) => (expectEqual(result, 2 * tick), performance.now() - start)));
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  await Promise.all(long);
  return (await Promise.all(latencies)).sort((a, b) => a - b)[494];
}

const tree = (coreSize: number): Contender => async () => {
  const rounds = roundsPerMilli() / 4;
  const pool = new (await import("heddle/threads")).ForkJoinPool({ worker: file("heddle"), coreSize });
  return async () =>
    await microsEach(1, async () => expectEqual(await pool.submit("tree", { leaves: 2000, rounds }), 2000)) / 1000;
};

// Three threads on two cores take some 20,000 tasks to compile their code.
const warmed = { samples: 3, warmUp: 5 };
const few = { samples: 3, warmUp: 1 };

export default {
  burst: {
    title: "A burst of 20,000 trivial tasks on two threads, a number in and out",
    unit: "µs a task",
    ...warmed,
    contenders: onEach(burst((n) => n, (n) => n)),
  },
  objects: {
    title: "The same with a small object in and out",
    unit: "µs a task",
    ...warmed,
    contenders: onEach(burst((id) => ({ id, text: "thread" }), ({ id }) => 2 * id)),
  },
  "round-trip": {
    title: "One task at a time",
    unit: "µs a task",
    ...warmed,
    contenders: onEach((run) =>
      microsEach(5000, async () => {
        for (let n = 0; n < 5000; n++) expectEqual(await run(n), 2 * n);
      })
    ),
  },
  cpu: {
    title: "Tasks of about 10 ms",
    unit: "ms a task",
    ...few,
    contenders: { ...onEach(heavy), "heddle, one thread": onEach(heavy, 1).heddle },
  },
  tree: {
    title: "An uneven fork/join tree of 2,000 leaves",
    unit: "ms",
    ...few,
    contenders: { "two threads": tree(2), "one thread": tree(1) },
  },
  mixed: {
    title: "p99 of trivial tasks among long ones",
    unit: "ms",
    samples: 5,
    warmUp: 3,
    contenders: onEach(mixed),
  },
} satisfies Record<string, Benchmark>;
