import { type Resumable, resumeHere, resumeIn } from "../kernel/context.ts";
import { runInFrame } from "../kernel/frame.ts";
import { RunContext, type Task } from "../kernel/task.ts";
import type { Dispatcher } from "./dispatcher.ts";
import type { Job } from "./job.ts";
import { PoolWorker } from "./worker.ts";

const enter = (worker: LoopWorker): void => worker.enter();

/** Runs tasks on the event loop, one after another. It lives long, so that a task needs no closures of its own. */
export class LoopWorker extends PoolWorker implements Resumable {
  readonly ready: Promise<Resumable> = Promise.resolve(this);
  readonly #dispatcher: Dispatcher;
  #context: RunContext | undefined = undefined;

  constructor(name: string, dispatcher: Dispatcher) {
    super(name);
    this.#dispatcher = dispatcher;
  }

  override run(): void {
    const job = this.job!;
    if (job.context === undefined) return resumeHere(this);
    resumeIn(job.context, this);
    job.context = undefined;
  }

  resume(): void {
    const job = this.job!;
    if (job.state === "running") runInFrame(job, enter, this);
    else this.#dispatcher.finish(this, false, undefined);
  }

  enter(): void {
    const job = this.job as Job<unknown, Task<unknown>>;
    const context = this.#context = new RunContext(this.name);
    this.begun = true;
    this.#dispatcher.hooks?.before(job);
    // Unbound, so that the task cannot reach the job through `this`.
    const task = job.task;
    let result;
    try {
      result = task(context);
    } catch (error) {
      return this.#failed(error);
    }
    Promise.resolve(result).then(this.#succeeded, this.#failed);
  }

  override interrupt(reason: unknown): void {
    if (this.#context !== undefined) RunContext.interrupt(this.#context, reason);
  }

  readonly #succeeded = (value: unknown): void => {
    this.#context = undefined;
    this.#dispatcher.finish(this, true, value);
  };

  readonly #failed = (error: unknown): void => {
    const job = this.job!;
    if (job.settled && !RunContext.sawInterruption(this.#context!) && error !== job.outcome) job.report(error);
    this.#context = undefined;
    this.#dispatcher.finish(this, false, error);
  };
}
