/**
 * The Effect face of waiting.
 *
 * @module
 */
import { Clock } from "effect/Clock";
import * as Effect from "effect/Effect";
import { afterBatch, batch } from "./batch.ts";
import { CancelledError } from "./errors.ts";
import { type Operation, Waiter } from "./waiter.ts";
import type { Timeline } from "./timeline.ts";

// More than the steps between an operation and the end of the `restore` that a careful caller puts around it.
const SAFE_STEPS = 8;

class EffectWaiter<A, E> extends Waiter<A> {
  result: Effect.Effect<A, E> | undefined = undefined;
  granted: { value: A } | undefined = undefined;
  resume: ((result: Effect.Effect<A, E>) => void) | undefined = undefined;

  protected override deliver(succeeded: boolean, outcome: unknown): void {
    if (succeeded) this.granted = { value: outcome as A };
    const result = this.result = succeeded ? Effect.succeed(outcome as A) : Effect.fail(outcome as E);
    const resume = this.resume;
    if (resume !== undefined) afterBatch(() => resume(result));
  }
}

/**
 * Runs `operation` for a fiber. A rejection is a typed failure, a throw is a defect, and interruption gives up.
 *
 * @param undo Gives back what was granted to a fiber that was interrupted before it could wake.
 */
export function waitEffect<A, E = never>(operation: Operation<A>, undo?: (value: A) => void): Effect.Effect<A, E> {
  const self: Effect.Effect<A, E> = Effect.withFiber((fiber) => {
    // Yield now if a yield is near: one between the grant and the caller would let an interruption drop the grant.
    const { maxOpsBeforeYield: budget, preventYield } = fiber.cache;
    if (!preventYield && budget > 2 * SAFE_STEPS && fiber.currentOpCount + SAFE_STEPS > budget) {
      return Effect.andThen(Effect.yieldNow, self);
    }
    return Effect.callback<A, E>((resume) => {
      const waiter = new EffectWaiter<A, E>(undefined);
      batch(() => operation(waiter));
      if (waiter.result !== undefined) return resume(waiter.result);
      waiter.resume = resume;
      return Effect.sync(() => {
        if (waiter.granted !== undefined) undo?.(waiter.granted.value);
        else waiter.giveUp(new CancelledError("Cancelled because its fiber was interrupted"));
      });
    });
  });
  return self;
}

/** Makes `effect` sleep and read the time on `timeline`. */
export function onTimeline<A, E>(effect: Effect.Effect<A, E>, timeline: Timeline): Effect.Effect<A, E> {
  return Effect.provideService(effect, Clock, timeline.clock);
}
