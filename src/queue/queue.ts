import { checkCount } from "../kernel/check.ts";
import { showInLogs } from "../kernel/inspect.ts";
import { leavable } from "../kernel/leavable.ts";
import type { NamedOptions } from "../kernel/naming.ts";
import { wait, type WaitOptions } from "../kernel/wait.ts";
import type { Operation } from "../kernel/waiter.ts";
import { Entry } from "./buffer.ts";
import { type QueueState, readCapacity } from "./queue_state.ts";

/** What a queue is made with. */
export interface QueueOptions extends NamedOptions {
  /** The most elements that it holds. Defaults to `"unbounded"`. */
  capacity?: number | "unbounded" | undefined;
}

/** What tells one kind of queue from another, beside its buffer. */
export interface QueueKind<T, Extra> {
  /** Whether putting means handing to a taker. */
  readonly handOff?: boolean;
  /** Makes the entry for a value, if there is more to that than the value. */
  entry?(value: T, extra: Extra | undefined): Entry<T>;
}

export let queueStateOf: <T>(queue: Queue<T, never>) => QueueState<T>;
export let offerTo: <T, Extra>(queue: Queue<T, Extra>, value: T, extra: Extra | undefined) => boolean;
export let putInto: <T, Extra>(queue: Queue<T, Extra>, value: T, extra: Extra | undefined) => Operation<void>;

/**
 * What all six queues have. Putters and takers are each served in order of arrival. `undefined` is refused as an
 * element, since `poll` and `peek` use it for "nothing there". `Extra` is what a kind of queue takes with each element.
 */
export class Queue<T, Extra = unknown> implements AsyncIterable<T>, Disposable {
  readonly #state: QueueState<T>;
  readonly #kind: QueueKind<T, Extra>;

  /** @ignore */
  protected constructor(state: QueueState<T>, kind: QueueKind<T, Extra> = {}) {
    this.#state = state;
    this.#kind = kind;
  }

  static {
    queueStateOf = (queue) => queue.#state;
    offerTo = (queue, value, extra) => queue.#state.offer(queue.#entry(value, extra), queue.#kind.handOff);
    putInto = (queue, value, extra) => queue.#state.put(() => queue.#entry(value, extra), queue.#kind.handOff);
  }

  /** How many elements it holds. */
  get size(): number {
    return this.#state.buffer.size;
  }

  /** How many more fit; `Infinity` if it is unbounded. */
  get remainingCapacity(): number {
    return Math.max(0, this.#state.capacity - this.size);
  }

  /** Whether it has been closed. It may still hold elements. */
  get closed(): boolean {
    return this.#state.closed;
  }

  /** Callers that wait for an element. */
  get waitingTakers(): number {
    return this.#state.takers.size;
  }

  /** Callers that wait for room, or for their element to be taken. */
  get waitingPutters(): number {
    return this.#state.putters.size + this.#state.senders.size;
  }

  /**
   * Waits for room and adds `value`. If it rejects, `value` was not added.
   *
   * @throws {ClosedError} If the queue is closed, or closes meanwhile.
   */
  put(value: T, options?: WaitOptions & Extra): Promise<void> {
    return wait(putInto(this, value, options), options);
  }

  /**
   * Waits for an element and removes it.
   *
   * @throws {ClosedError} Once the queue is closed and empty.
   */
  take(options?: WaitOptions): Promise<T> {
    return wait(this.#state.take("first"), options);
  }

  /** Adds `value` if that needs no wait and the queue is open. Returns whether it did. */
  offer(value: T): boolean {
    return offerTo(this, value, undefined);
  }

  /** Removes the next element, if that needs no wait. */
  poll(): T | undefined {
    return this.#state.poll("first");
  }

  /** The next element, which stays. */
  peek(): T | undefined {
    return this.#state.buffer.first?.value;
  }

  /** Removes and returns the elements that need no wait, or the first `most` of them. */
  drain(most?: number): T[] {
    return this.#state.drain(most === undefined ? Infinity : checkCount("most", most));
  }

  /** Drops every element. A `transfer` whose element is dropped rejects with a `CancelledError`. */
  clear(): void {
    this.#state.clear();
  }

  /** Changes the capacity. Shrinking drops nothing: an over-full queue just admits no more. */
  resize(capacity: number | "unbounded"): void {
    this.#state.resize(readCapacity(capacity ?? null));
  }

  /** Admits no more. Putters that wait get a `ClosedError`, and so do takers once they have drained what is left. */
  close(): void {
    this.#state.close();
  }

  /** Takes elements until the queue is closed and empty. `options` apply to each take. */
  values(options?: WaitOptions): AsyncIterableIterator<T> {
    const take = this.#state.take("first");
    return leavable(async function* (reader) {
      for (let value; (value = await reader.take(take, options)) !== undefined;) yield value;
    });
  }

  /** As `values`. Leaving the loop leaves the queue open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.values();
  }

  /** Closes the queue. */
  [Symbol.dispose](): void {
    this.close();
  }

  #entry(value: T, extra: Extra | undefined): Entry<T> {
    return (value !== undefined && this.#kind.entry?.(value, extra)) || new Entry(value);
  }
}
showInLogs(Queue, ["size", "remainingCapacity", "closed", "waitingTakers", "waitingPutters"]);
