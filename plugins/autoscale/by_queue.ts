import {
  type Bounds,
  clamp,
  type Decision,
  meanBusy,
  type Reading,
  running,
  type Strategy,
  waiting,
} from "./strategy.ts";

const QUIET_INTERVALS = 30;

/** Grows at once while tasks lack a worker, and shrinks after half of the workers have long been spare. */
export class ByQueue implements Strategy {
  readonly #bounds: Bounds;
  #last: Reading | undefined;
  #quiet = 0;
  #peak = 0;

  constructor(bounds: Bounds) {
    this.#bounds = bounds;
  }

  next(now: Reading): Decision | undefined {
    const last = this.#last ?? now;
    this.#last = now;
    const size = now.stats.coreSize;
    const busy = Math.max(running(now), Math.round(meanBusy(last, now)));
    if (busy > size / 2) {
      this.#quiet = this.#peak = 0;
      const rejected = now.stats.rejected - last.stats.rejected;
      const unserved = waiting(now) + rejected;
      // Tasks that wait beside free workers wait for a key or the rate limit, and more workers would not help.
      if (unserved === 0 || busy < size) return;
      return {
        size: clamp(busy + Math.min(unserved, busy), this.#bounds),
        reason: `${waiting(now)} waiting and ${rejected} rejected with ${busy} running`,
      };
    }
    const peak = this.#peak = Math.max(this.#peak, busy);
    if (++this.#quiet < QUIET_INTERVALS) return;
    this.#quiet = this.#peak = 0;
    return {
      size: clamp(peak * 1.5, this.#bounds),
      reason: `at most ${peak} of ${size} workers busy for ${QUIET_INTERVALS} intervals`,
    };
  }
}
