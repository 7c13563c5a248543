import { type Job, type KeepJobs, UnrecoverableError, WaitingError, Worker } from "bullmq";
import { ConfigError, type ErrorHandler, type Executor, type Future } from "../../../mod.ts";
import { atMost, ignore, type Store } from "./store.ts";
import type { DistributedTask } from "./types.ts";
import { copyJson, fromJobId, type JobData, type JobValue, writeError } from "./wire.ts";

export interface ConsumerOptions {
  tasks: Map<string, DistributedTask>;
  stallTimeout: number;
  maxStalls: number;
  keepSucceeded: KeepJobs;
  keepFailed: KeepJobs;
  report: ErrorHandler;
}

interface Run {
  future: Future<unknown>;
  /** It was stopped for this replica's reasons, so it is still the fleet's to run. */
  giveBack: boolean;
}

/** Takes the fleet's jobs, and runs each on the local pool. */
export class Consumer {
  readonly #local: Executor;
  readonly #options: ConsumerOptions;
  readonly #worker: Worker<JobData, JobValue>;
  readonly #runs = new Map<string, Run>();
  #started = false;

  constructor(store: Store, local: Executor, options: ConsumerOptions) {
    this.#local = local;
    this.#options = options;
    this.#worker = new Worker<JobData, JobValue>(store.name, (job, token) => this.#process(job, token!), {
      connection: store.connect(),
      prefix: store.prefix,
      autorun: false,
      lockDuration: options.stallTimeout,
      stalledInterval: Math.ceil(options.stallTimeout / 2),
      maxStalledCount: options.maxStalls,
      // Here and not on each job, where Redis would encode, store and send them every time.
      removeOnComplete: options.keepSucceeded,
      removeOnFail: options.keepFailed,
      // Nothing wakes an idle worker when the global concurrency is raised, so it looks every second.
      drainDelay: 1,
      runRetryDelay: 500,
    });
    this.#worker.on("error", ignore);
    this.#worker.on("lockRenewalFailed", (ids) => ids.forEach((id) => this.#giveBack(id)));
    const cancels = store.connect().on("message", (_, id) => this.#runs.get(id)?.future.cancel());
    cancels.subscribe(store.key("cancel")).catch(ignore);
    local.onChange(() => this.#follow());
  }

  start(): void {
    if (this.#started) return;
    this.#started = true;
    this.#follow();
  }

  giveAllBack(): void {
    for (const id of this.#runs.keys()) this.#giveBack(id);
  }

  /** Takes no more jobs, waits for the running ones, and gives Redis `grace` to take their outcomes. */
  async close(grace: number): Promise<void> {
    this.#started = false;
    // Not `close` yet: that stops the renewal of locks only after Redis has answered, which it may never do.
    this.#worker.pause(true).catch(ignore);
    await this.#local.awaitTermination();
    await atMost(grace, this.#finishing);
    await atMost(grace, this.#worker.close(true));
  }

  /** Resolves once BullMQ has recorded every job that this replica took. */
  get #finishing(): Promise<void> {
    return this.#worker.waitUntilReady().then(async () => {
      await this.#worker.getBackend().disconnectBlocking(false);
      while (this.#worker.isRunning() && !this.#worker.closing) await new Promise((resolve) => setTimeout(resolve, 5));
    });
  }

  #follow(): void {
    if (!this.#started) return;
    const { state, settings: { eager, coreSize, maxSize } } = this.#local;
    this.#worker.concurrency = Math.max(1, eager ? maxSize : coreSize);
    // A busy worker notices a new concurrency only when a job ends, or when it is resumed.
    this.#worker.pause(true).catch(ignore);
    if (state === "running") this.#worker.resume().catch(ignore);
  }

  #giveBack(id: string): void {
    const run = this.#runs.get(id);
    if (run?.future.cancel()) run.giveBack = true;
  }

  async #process(job: Job<JobData, JobValue>, token: string): Promise<JobValue> {
    if (this.#local.state !== "running") return await handBack(job, token);
    const { name, data } = job;
    const id = job.id!;
    const attempt = job.attemptsMade + 1;
    let body: unknown;
    let badResult = false;
    const future = this.#local.submit((context) => {
      const task = this.#options.tasks.get(name);
      if (task === undefined) throw new ConfigError("task", name, "the replica that took the job has no such task");
      const result = task(data.input as never, {
        id: fromJobId(id),
        attempt,
        worker: context.worker,
        get signal() {
          return context.signal;
        },
      });
      return body = Promise.resolve(result).then((value) => {
        badResult = true;
        const copy = copyJson("result", value);
        badResult = false;
        return copy;
      });
    }, { name });
    const run = { future, giveBack: false };
    this.#runs.set(id, run);
    try {
      return { value: await future };
    } catch (error) {
      // A body that outlives its future keeps the job, so that it counts against the global concurrency.
      await Promise.allSettled([body]);
      if (run.giveBack) return await handBack(job, token);
      const cancelled = future.state === "cancelled";
      const last = cancelled || badResult || attempt >= (job.opts.attempts ?? 1);
      if (last && !cancelled && data.unwatched) this.#options.report(error, { source: "task", task: name });
      // Only the last attempt's stack is kept.
      job.stacktrace = [];
      const failure = new (last ? UnrecoverableError : Error)(writeError(error));
      if (error instanceof Error && error.stack !== undefined) failure.stack = error.stack;
      throw failure;
    } finally {
      if (this.#runs.get(id) === run) this.#runs.delete(id);
    }
  }
}

async function handBack(job: Job<JobData, JobValue>, token: string): Promise<never> {
  // If this fails, the lock is lost already, and the job comes back as a stalled one.
  await job.moveToWait(token).catch(ignore);
  throw new WaitingError();
}
