/**
 * The Promise face of waiting.
 *
 * @module
 */
import { AbortWatch } from "./abort.ts";
import { beginBatch, endBatch } from "./batch.ts";
import { checkSignal } from "./check.ts";
import { type Duration, toMillis } from "./duration.ts";
import { TimeoutError } from "./errors.ts";
import { currentFrame, timelineIn } from "./frame.ts";
import type { Timeline, Timer } from "./timeline.ts";
import { type Operation, Waiter } from "./waiter.ts";

/** Ways to give up a wait. Whatever waits takes these last. */
export interface WaitOptions {
  /** An abort rejects the wait with `signal.reason`, also when it came beforehand. */
  signal?: AbortSignal | undefined;
  /** Rejects the wait with a `TimeoutError` after this long. */
  timeout?: Duration | undefined;
}

/**
 * Checks `options` and returns the timeout in milliseconds, `Infinity` for none.
 *
 * @throws The signal's reason, if it has aborted.
 */
export function checkWait(options: WaitOptions | undefined): number {
  if (options === undefined) return Infinity;
  checkSignal(options.signal)?.throwIfAborted();
  return options.timeout === undefined ? Infinity : toMillis(options.timeout, "timeout");
}

/** A signal and a timeout under watch. Whichever comes first calls `giveUp`, once. */
export class Deadline {
  readonly #watch: AbortWatch | undefined;
  readonly #timer: Timer | undefined;
  readonly #giveUp: (reason: unknown) => void;

  /** `what` completes "Timed out after 5 ms waiting for …". */
  constructor(
    signal: AbortSignal | undefined,
    timeout: number,
    timeline: Timeline,
    what: () => string,
    giveUp: (reason: unknown) => void,
  ) {
    this.#giveUp = giveUp;
    this.#watch = signal && new AbortWatch(signal, this);
    if (timeout !== Infinity) this.#timer = timeline.after(timeout, () => this.giveUp(timedOut(timeout, what())));
  }

  giveUp(reason: unknown): void {
    this.cancel();
    this.#giveUp(reason);
  }

  cancel(): void {
    this.#watch?.cancel();
    this.#timer?.cancel();
  }
}

function timedOut(timeout: number, what: string): TimeoutError {
  return new TimeoutError("wait", `Timed out after ${timeout} ms waiting for ${what}`);
}

/** Gives a parked waiter its time limit. */
export function limitWait<A>(
  waiter: Waiter<A>,
  signal: AbortSignal | undefined,
  timeout: number,
  timeline: Timeline,
): Deadline | undefined {
  const { action, resource } = waiter.queue!;
  const what = (): string => `${resource.label} (${action})`;
  if (timeout > 0) return new Deadline(signal, timeout, timeline, what, (reason) => waiter.giveUp(reason));
  waiter.giveUp(timedOut(0, what()));
}

class PromiseWaiter<A> extends Waiter<A> {
  deadline: Deadline | undefined = undefined;
  readonly #resolve: (value: A) => void;
  readonly #reject: (error: unknown) => void;

  constructor(resolve: (value: A) => void, reject: (error: unknown) => void) {
    super(currentFrame());
    this.#resolve = resolve;
    this.#reject = reject;
  }

  protected override deliver(succeeded: boolean, outcome: unknown): void {
    this.deadline?.cancel();
    if (succeeded) this.#resolve(outcome as A);
    else this.#reject(outcome);
  }
}

/** Runs `operation` for a caller who wants a promise. `timeline` times the timeout, if not the caller's own. */
export function wait<A>(operation: Operation<A>, options?: WaitOptions, timeline?: Timeline): Promise<A> {
  return new Promise((resolve, reject) => {
    const timeout = checkWait(options);
    const waiter = new PromiseWaiter(resolve, reject);
    beginBatch();
    try {
      operation(waiter);
      if (waiter.queue === undefined || (timeout === Infinity && options?.signal === undefined)) return;
      waiter.deadline = limitWait(waiter, options?.signal, timeout, timeline ?? timelineIn(waiter.frame));
    } finally {
      endBatch();
    }
  });
}
