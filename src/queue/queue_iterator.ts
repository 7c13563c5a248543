import { ClosedError } from "../kernel/errors.ts";
import { PromiseWaiter, type WaitOptions } from "../kernel/wait.ts";
import type { QueueState } from "./queue_state.ts";

const DONE = { done: true, value: undefined } as const;

/**
 * Takes until the queue is closed and empty. It is no async generator because `return` has to withdraw a take that is
 * still waiting, which would otherwise swallow the next element.
 */
export function iterate<T>(state: QueueState<T>, options: WaitOptions | undefined): AsyncIterableIterator<T> {
  const waiting = new Set<PromiseWaiter<T>>();
  const left = new ClosedError("The loop has ended");
  let ended = false;
  const iterator: AsyncIterableIterator<T> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      if (ended) return DONE;
      const waiter = new PromiseWaiter<T>();
      waiting.add(waiter);
      waiter.run(state.take("first"), options);
      try {
        return { done: false, value: await waiter.promise };
      } catch (error) {
        if (error instanceof ClosedError && error !== options?.signal?.reason) return DONE;
        throw error;
      } finally {
        waiting.delete(waiter);
      }
    },
    return() {
      ended = true;
      for (const waiter of waiting) waiter.giveUp(left);
      return Promise.resolve(DONE);
    },
  };
  return iterator;
}
