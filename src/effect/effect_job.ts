import * as Cause from "effect/Cause";
import type { Context } from "effect/Context";
import * as Effect from "effect/Effect";
import type { Exit } from "effect/Exit";
import type { Fiber } from "effect/Fiber";
import type { Dispatcher } from "../executor/dispatcher.ts";
import { Job, type JobOptions } from "../executor/job.ts";
import { afterBatch } from "../kernel/batch.ts";
import { commitToWait } from "../kernel/deadlock.ts";
import { CancelledError } from "../kernel/errors.ts";
import type { Frame } from "../kernel/frame.ts";
import type { Task } from "../kernel/task.ts";
import { inFrame } from "../kernel/wait_effect.ts";
import { CallbackWaiter, type Waiter } from "../kernel/waiter.ts";

/** A job whose body is a real fiber, with the services and the span of the fiber that submitted it. */
export class EffectJob<A, E, R> extends Job<A, Task<A>> {
  #fiber: Fiber<A, E> | undefined;
  /** Set if the fiber ended before the pool gave up on it. */
  #exit: Exit<A, E> | undefined;
  /** True from before the fiber's first step, which comes before `#fiber` is set, until its finalizers have run. */
  #alive = false;
  #onStop: (() => void) | undefined;

  constructor(dispatcher: Dispatcher, effect: Effect.Effect<A, E, R>, services: Context<R>, options: JobOptions) {
    super(dispatcher, () => this.#fork(effect, services), options);
    this.observed = true;
  }

  #fork(effect: Effect.Effect<A, E, R>, services: Context<R>): Promise<A> {
    return new Promise((resolve, reject) => {
      this.#alive = true;
      const fiber = this.#fiber = Effect.runForkWith(services)(inFrame(this, effect));
      fiber.addObserver((exit) => {
        this.#alive = false;
        if (!this.settled) this.#exit = exit;
        if (exit._tag === "Success") resolve(exit.value);
        else reject(this.settled && Cause.hasInterruptsOnly(exit.cause) ? this.outcome : Cause.squash(exit.cause));
        if (this.#onStop !== undefined) afterBatch(this.#onStop);
      });
      if (this.settled) fiber.interruptUnsafe();
    });
  }

  get expires(): boolean {
    return this.timed;
  }

  override interrupt(): void {
    afterBatch(() => this.#fiber?.interruptUnsafe());
  }

  /**
   * Submits the job for a caller in `frame`, and ends as its fiber does. It never ends before that fiber's finalizers
   * have run.
   */
  run<PoolError>(frame: Frame | undefined): Effect.Effect<A, E | PoolError> {
    return Effect.callback<A, E | PoolError>((resume) => {
      let interrupted = false;
      const waiter = new CallbackWaiter<A>((_, outcome) => {
        // Refused as a deadlock, which leaves the job with no caller.
        if (!this.settled) afterBatch(() => this.giveUp(outcome));
        if (!interrupted) this.#wakeOnceStopped(() => resume(this.#exit ?? Effect.fail(outcome as PoolError)));
      }, frame);
      this.join(waiter);
      this.dispatcher.submit(this);
      commitToWait(waiter as Waiter);
      return Effect.callback<void>((stopped) => {
        interrupted = true;
        this.giveUp(new CancelledError(`Cancelled because the fiber that submitted it was interrupted: ${this.label}`));
        this.#wakeOnceStopped(() => stopped(Effect.void));
      });
    });
  }

  /** Replaces an earlier wake that has not come yet. */
  #wakeOnceStopped(wake: () => void): void {
    if (this.#alive) this.#onStop = wake;
    else afterBatch(wake);
  }
}
