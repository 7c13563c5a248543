/**
 * Permits for Effect programs. What does not wait, call on the semaphore itself.
 *
 * @module
 */
import type * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { acquirePermits, type Permit, type Semaphore } from "../sync/semaphore.ts";
import { holdInScope, holdWhile } from "./holding.ts";

const release = (permit: Permit): void => permit.release();

/** Waits for permits, and keeps them until the scope closes or they are released. */
export function acquire(semaphore: Semaphore, count: number = 1): Effect.Effect<Permit, never, Scope> {
  return holdInScope(acquirePermits(semaphore, count), release);
}

/** Runs an effect with `count` permits. */
export function withPermits(
  semaphore: Semaphore,
  count: number = 1,
): <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R> {
  return (effect) => holdWhile(acquirePermits(semaphore, count), release, () => effect);
}
