/**
 * For what another thread or process brings about in its own time. One read of such a state is a race.
 *
 * @module
 */
import { expect } from "bun:test";
import { setTimeout as delay } from "node:timers/promises";

/** Resolves to the first reading that `accepts`, or to the last one after `limit` milliseconds. */
async function poll(read, accepts, limit) {
  for (const end = performance.now() + limit;; await delay(2)) {
    const late = performance.now() > end;
    const value = await read();
    if (late || accepts(value)) return value;
  }
}

/** Waits until `condition` holds. */
export async function until(condition, limit = 40_000) {
  if (!await poll(condition, Boolean, limit)) throw new Error(`Never true: ${condition}`);
}

/** Waits until `read` gives `expected`, and otherwise fails with the difference. */
export async function eventually(read, expected, limit = 15_000) {
  expect(await poll(read, (value) => JSON.stringify(value) === JSON.stringify(expected), limit)).toEqual(expected);
}
