import { objectsWithin } from "../object_graph.ts";
import { revive } from "../shared/revive.ts";

/** Sharing these is what they are for, or does no harm. */
const isShared = (item: object): boolean =>
  item instanceof SharedArrayBuffer || "heddleShared" in item ||
  (ArrayBuffer.isView(item) && item.buffer instanceof SharedArrayBuffer);

/**
 * A batch is cloned as a whole, so tasks that were given one object would get one clone of it, and see each other's
 * changes. This gives each of them its own, as if it had been sent alone.
 */
export function separateInputs(batch: unknown[]): void {
  if (batch.length === 3) return;
  let taken: Set<object> | undefined;
  for (let at = 2; at < batch.length; at += 3) {
    const input = batch[at];
    if (typeof input !== "object" || input === null) continue;
    taken ??= new Set();
    let overlaps = false;
    for (const item of objectsWithin(input)) {
      if (!taken.has(item)) taken.add(item);
      else if (!isShared(item)) overlaps = true;
    }
    if (overlaps) revive(batch[at] = structuredClone(input));
  }
}
