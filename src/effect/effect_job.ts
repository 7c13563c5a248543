import * as Cause from "effect/Cause";
import type { Context } from "effect/Context";
import * as Effect from "effect/Effect";
import type { Exit } from "effect/Exit";
import * as Fiber from "effect/Fiber";
import type { Dispatcher } from "../executor/dispatcher.ts";
import { Job, type JobOptions } from "../executor/job.ts";
import { afterBatch } from "../kernel/batch.ts";
import { CancelledError } from "../kernel/errors.ts";
import type { Task } from "../kernel/task.ts";
import { CallbackWaiter } from "../kernel/waiter.ts";

/** A job whose body is a real fiber, with the services and the span of the fiber that submitted it. */
export class EffectJob<A, E, R> extends Job<A, Task<A>> {
  #fiber: Fiber.Fiber<A, E> | undefined;
  /** Set if the fiber ended before the pool gave up on it. */
  #exit: Exit<A, E> | undefined;

  constructor(dispatcher: Dispatcher, effect: Effect.Effect<A, E, R>, services: Context<R>, options: JobOptions) {
    super(dispatcher, () => this.#fork(effect, services), options);
    this.observed = true;
  }

  #fork(effect: Effect.Effect<A, E, R>, services: Context<R>): Promise<A> {
    return new Promise((resolve, reject) => {
      const fiber = this.#fiber = Effect.runForkWith(services)(effect);
      fiber.addObserver((exit) => {
        if (!this.settled) this.#exit = exit;
        if (exit._tag === "Success") resolve(exit.value);
        else reject(this.settled && Cause.hasInterruptsOnly(exit.cause) ? this.outcome : Cause.squash(exit.cause));
      });
      if (this.settled) fiber.interruptUnsafe();
    });
  }

  override interrupt(): void {
    afterBatch(() => this.#fiber?.interruptUnsafe());
  }

  /** Submits the job, and ends as its fiber does. It never ends before that fiber's finalizers have run. */
  run<PoolError>(): Effect.Effect<A, E | PoolError> {
    const stopped = Effect.suspend(() => this.#fiber === undefined ? Effect.void : Fiber.await(this.#fiber));
    return Effect.callback<A, E | PoolError>((resume) => {
      this.join(
        new CallbackWaiter((_, outcome) =>
          afterBatch(() =>
            resume(this.#exit ?? Effect.andThen(Effect.uninterruptible(stopped), Effect.fail(outcome as PoolError)))
          )
        ),
      );
      this.dispatcher.submit(this);
      return Effect.suspend(() => {
        this.giveUp(new CancelledError(`Cancelled because the fiber that submitted it was interrupted: ${this.label}`));
        return Effect.asVoid(stopped);
      });
    });
  }
}
