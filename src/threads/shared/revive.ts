/**
 * Shared objects inside messages. A structured clone keeps their memory and loses their class.
 *
 * @module
 */
import { objectsWithin } from "../object_graph.ts";
import { AtomicInteger, AtomicStampedInteger } from "./atomic_integer.ts";
import { SharedBarrier } from "./shared_barrier.ts";
import { SharedLatch } from "./shared_latch.ts";
import { SharedMutex } from "./shared_mutex.ts";
import { noteSharedObject } from "./shared_object.ts";
import { SharedSemaphore } from "./shared_semaphore.ts";
import { StripedAdder } from "./striped_adder.ts";

const prototypes = new Map<string, object>(
  Object.entries({
    AtomicInteger,
    AtomicStampedInteger,
    SharedBarrier,
    SharedLatch,
    SharedMutex,
    SharedSemaphore,
    StripedAdder,
  })
    .map(([kind, type]) => [kind, type.prototype]),
);

/** Finds shared objects, or clones of them, in plain data. */
function* sharedWithin(data: object): Generator<{ heddleShared: string }> {
  for (const item of objectsWithin(data)) {
    if ("heddleShared" in item && prototypes.has(item.heddleShared as string)) yield item as { heddleShared: string };
  }
}

/** Turns the clones in a message that has just arrived into shared objects. */
export function revive(message: object): void {
  for (const clone of sharedWithin(message)) {
    Object.setPrototypeOf(clone, prototypes.get(clone.heddleShared)!);
    noteSharedObject();
  }
}

/** A process would get a copy, which excludes and counts nothing. */
export function refuseShared(message: unknown): void {
  for (const { heddleShared } of sharedWithin(message as object)) {
    throw new TypeError(`A ${heddleShared} cannot be shared with another process`);
  }
}
