/**
 * The Promise face of a lock's claims.
 *
 * @module
 */
import { whenAwaited } from "../kernel/awaited.ts";
import { checkFunction } from "../kernel/check.ts";
import { commitToWait } from "../kernel/deadlock.ts";
import { currentFrame, runInFrame } from "../kernel/frame.ts";
import { PromiseWaiter, type WaitOptions } from "../kernel/wait.ts";
import type { Operation, Waiter } from "../kernel/waiter.ts";
import { Claim, type LockState, type Mode } from "./lock_state.ts";

/** A lock that is held. */
export interface Hold extends Disposable {
  /** Lets the lock go. A second call does nothing. */
  release(): void;
}

/** A lock that is held for reading or for writing. */
export interface ReadWriteHold extends Hold {
  /** What it is held for now. */
  readonly mode: "read" | "write";
  /**
   * Turns a write hold into a read hold, with no writer in between, and returns it.
   *
   * @throws {IllegalStateError} If it is a read hold or was released.
   */
  downgrade(): this;
  /**
   * Turns a read hold into a write hold if it is the only one. Returns whether it is a write hold now.
   *
   * @throws {IllegalStateError} If it was released.
   */
  tryUpgrade(): boolean;
}

export class ClaimHold implements ReadWriteHold {
  readonly #claim: Claim;

  constructor(claim: Claim) {
    this.#claim = claim;
  }

  get mode(): Mode {
    return this.#claim.mode;
  }

  release(): void {
    this.#claim.lock.release(this.#claim);
  }

  downgrade(): this {
    this.#claim.lock.downgrade(this.#claim);
    return this;
  }

  tryUpgrade(): boolean {
    return this.#claim.lock.tryUpgrade(this.#claim);
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

/** Waits for a claim, and goes on with `use`. Whoever awaits the result waits for both. */
function claimThen<A>(
  acquire: Operation<Claim>,
  options: WaitOptions | undefined,
  use: (claim: Claim) => A | Promise<A>,
): Promise<A> {
  const waiter = new PromiseWaiter<Claim>();
  waiter.run(acquire, options);
  if (waiter.frame === undefined) return waiter.promise.then(use);
  let granted: Claim | undefined;
  let awaited = false;
  const result = waiter.promise.then((claim) => {
    (granted = claim).awaited = awaited;
    return use(claim);
  });
  return whenAwaited(result, () => {
    awaited = true;
    if (granted !== undefined) granted.awaited = true;
    commitToWait(waiter as Waiter);
  });
}

const toHold = (claim: Claim): ReadWriteHold => new ClaimHold(claim);

export function acquireHold(lock: LockState, mode: Mode, options: WaitOptions | undefined): Promise<ReadWriteHold> {
  return claimThen(lock.acquire(mode, false), options, toHold);
}

export function tryHold(lock: LockState, mode: Mode): ReadWriteHold | undefined {
  const claim = new Claim(lock, mode, false, currentFrame());
  return lock.tryGrant(claim) ? toHold(claim) : undefined;
}

/** Runs `fn` as the owner of the scoped claim that `acquire` gives. */
export function withHold<A>(
  acquire: Operation<Claim>,
  fn: (hold: ReadWriteHold) => A | PromiseLike<A>,
  options: WaitOptions | undefined,
): Promise<A> {
  return claimThen((waiter) => (checkFunction("fn", fn), acquire(waiter)), options, async (claim) => {
    try {
      return await runInFrame(claim, fn, toHold(claim));
    } finally {
      claim.lock.release(claim);
    }
  });
}
