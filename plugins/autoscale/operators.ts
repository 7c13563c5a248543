import type { Change, Runtime, Settings } from "../../mod.ts";

export const NAME = "autoscale";
const REMEMBERED = 100;

type Sizes = Pick<Settings, "coreSize" | "maxSize">;

/** What everyone but the plugin has done to one pool's sizes. */
export class Operators {
  #first: Sizes;
  /** Changes for good that have not been undone, oldest first. */
  #lasting: Change[] = [];
  /** When each timed change is due to end, by id. */
  readonly #timed = new Map<number, number>();
  #changedAt = -Infinity;

  constructor({ coreSize, maxSize }: Sizes) {
    this.#first = { coreSize, maxSize };
  }

  /** The sizes that the pool would have without the plugin and without timed changes. */
  get sizes(): Sizes {
    return this.#lasting.reduce(overlay, this.#first);
  }

  /** Returns whether the change is someone else's, to a size. */
  note(change: Change, now: number): boolean {
    if (change.by === NAME || (change.after.coreSize ?? change.after.maxSize) === undefined) return false;
    if (change.by !== "timer" || change.reverts === undefined) this.#changedAt = now;
    if (change.revertsAt !== undefined) {
      this.#timed.set(change.id, now + Date.parse(change.revertsAt) - Date.parse(change.at));
    } else if (change.reverts !== undefined) {
      this.#timed.delete(change.reverts);
      this.#lasting = this.#lasting.filter(({ id }) => id !== change.reverts);
    } else if (this.#lasting.push(change) > REMEMBERED) this.#first = overlay(this.#first, this.#lasting.shift()!);
    return true;
  }

  /** Whether the pool is theirs for now. */
  inCharge(runtime: Runtime, now: number, hold: number): boolean {
    for (const [id, end] of this.#timed) {
      // The log knows of an early end, but a timed change can outlive its entry.
      const entry = runtime.changes().find((change) => change.id === id);
      if (entry === undefined ? now > end : entry.revertsAt === undefined) this.#timed.delete(id);
    }
    return this.#timed.size > 0 || now - this.#changedAt < hold;
  }
}

function overlay(sizes: Sizes, { after }: Change): Sizes {
  const maxSize = after.maxSize ?? Math.max(sizes.maxSize, after.coreSize ?? 0);
  return { coreSize: Math.min(after.coreSize ?? sizes.coreSize, maxSize), maxSize };
}
