import { batch } from "./batch.ts";
import type { Frame } from "./frame.ts";
import { type Link, WaitList } from "./wait_list.ts";

/**
 * One step of a state machine that may have to wait. It settles the waiter, parks it, or throws.
 * Both faces run the same operations; they differ only in the waiter that they bring.
 */
export type Operation<A> = (waiter: Waiter<A>) => void;

/** What waiters wait on. */
export interface Resource {
  /** Such as `Mutex "ledger"`. */
  readonly label: string;
}

/** A caller of an {@linkcode Operation}. It is settled exactly once. */
export abstract class Waiter<A = unknown, R = unknown> implements Link<Waiter<A, R>> {
  previous: Waiter<A, R> | undefined = undefined;
  next: Waiter<A, R> | undefined = undefined;
  /** Where it is parked. */
  queue: WaitQueue<A, R> | undefined = undefined;
  /** What it asked for: a number of permits, a value to put. */
  request: R = undefined as R;
  settled = false;
  readonly frame: Frame | undefined;

  constructor(frame: Frame | undefined) {
    this.frame = frame;
  }

  protected abstract deliver(succeeded: boolean, outcome: unknown): void;

  resolve(value: A): void {
    this.#settle(true, value);
  }

  reject(error: unknown): void {
    this.#settle(false, error);
  }

  /** The caller no longer wants to wait. Harmless once settled. */
  giveUp(reason: unknown): void {
    const queue = this.queue;
    if (queue === undefined) return;
    batch(() => {
      queue.unpark(this);
      queue.onLeave?.(this, reason);
      this.reject(reason);
    });
  }

  #settle(succeeded: boolean, outcome: unknown): void {
    if (this.settled) return;
    this.settled = true;
    this.queue?.unpark(this);
    this.deliver(succeeded, outcome);
  }
}

/** A waiter for code inside Heddle. The callback runs in the middle of a step, so it must run no foreign code. */
export class CallbackWaiter<A = unknown> extends Waiter<A> {
  protected override readonly deliver: (succeeded: boolean, outcome: unknown) => void;

  constructor(deliver: (succeeded: boolean, outcome: unknown) => void, frame?: Frame) {
    super(frame);
    this.deliver = deliver;
  }
}

/** The waiters of one resource for one thing, first come, first served. Settling a waiter removes it. */
export class WaitQueue<A = void, R = undefined> extends WaitList<Waiter<A, R>> {
  readonly resource: Resource;
  /** What they wait for, such as `"take"`. */
  readonly action: string;
  /** Called after a waiter gave up and left, to unblock those behind it. */
  readonly onLeave: ((waiter: Waiter<A, R>, reason: unknown) => void) | undefined;

  constructor(resource: Resource, action: string, onLeave?: (waiter: Waiter<A, R>, reason: unknown) => void) {
    super();
    this.resource = resource;
    this.action = action;
    this.onLeave = onLeave;
  }

  park(caller: Waiter<A>, request: R): void {
    const waiter = caller as Waiter<A, R>;
    waiter.request = request;
    waiter.queue = this;
    this.push(waiter);
  }

  unpark(waiter: Waiter<A, R>): void {
    waiter.queue = undefined;
    this.remove(waiter);
  }

  resolveAll(value: A): void {
    if (this.size > 0) batch(() => this.#each((waiter) => waiter.resolve(value)));
  }

  rejectAll(error: unknown): void {
    if (this.size > 0) batch(() => this.#each((waiter) => waiter.reject(error)));
  }

  #each(settle: (waiter: Waiter<A, R>) => void): void {
    while (this.first !== undefined) settle(this.first);
  }
}
