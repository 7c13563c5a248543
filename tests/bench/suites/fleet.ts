import { startRedis, withoutRedis } from "../../support/redis.ts";
import { type Benchmark, type Contender, expectEqual, microsEach } from "../suite.ts";

const JOBS = 5000;
const CONCURRENCY = 32;
const double = (n: number): number => n * 2;

interface Engine extends AsyncDisposable {
  run(n: number): Promise<number>;
}

/** Each sample has a Redis of its own, so that none is left running. */
const contender = (start: (url: string) => Promise<Engine>): Contender => () =>
  Promise.resolve(async () => {
    await using redis = await startRedis();
    await using engine = await start(redis.url);
    await engine.run(0);
    return await microsEach(JOBS, async () => {
      const results = await Promise.all(Array.from({ length: JOBS }, (_, n) => engine.run(n)));
      expectEqual(results.reduce((sum, result) => sum + result), JOBS * (JOBS - 1));
    });
  });

async function heddle(url: string): Promise<Engine> {
  const { Link } = await import("../../../plugins/fleet/link.ts");
  const { distributedExecutor } = await import("../../../plugins/fleet/executor/mod.ts");
  const link = new Link(url, {}, "bench", "one");
  const pool = distributedExecutor(link, { tasks: { double }, coreSize: CONCURRENCY })({ name: "work" });
  return {
    run: (n) => pool.submit("double", n),
    [Symbol.asyncDispose]: () => Promise.resolve(pool[Symbol.asyncDispose]()).then(() => link.close()),
  };
}

async function bullmq(url: string): Promise<Engine> {
  const { Queue, QueueEvents, Worker } = await import("bullmq");
  const { Redis } = await import("ioredis");
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  const own = connection.duplicate();
  const removeOnComplete = { count: 10_000, age: 3600 };
  const queue = new Queue("work", { connection, defaultJobOptions: { removeOnComplete } });
  const events = new QueueEvents("work", { connection, lastEventId: "0-0" });
  const worker = new Worker("work", (job) => Promise.resolve(double(job.data.n)), {
    connection: own,
    concurrency: CONCURRENCY,
  });
  // One listener for all results, which asks less of Redis than `waitUntilFinished` does.
  const waiting = new Map<string, (result: number) => void>();
  events.on("completed", ({ jobId, returnvalue }) => waiting.get(jobId)?.(Number(returnvalue)));
  let last = 0;
  return {
    run: (n) =>
      new Promise((resolve, reject) => {
        const jobId = `job-${++last}`;
        waiting.set(jobId, resolve);
        queue.add("double", { n }, { jobId }).catch(reject);
      }),
    async [Symbol.asyncDispose]() {
      await Promise.all([worker.close(), events.close(), queue.close()]);
      for (const client of [connection, own]) client.disconnect();
    },
  };
}

const throughput: Benchmark = {
  title: "A job through Redis, from submission to its result",
  unit: "µs",
  samples: 5,
  warmUp: 3,
  contenders: { heddle: contender(heddle), bullmq: contender(bullmq) },
};

export default (withoutRedis ? {} : { throughput }) satisfies Record<string, Benchmark>;
