import { meanBusy, type Reading, running, waiting } from "./strategy.ts";

/** How a pool did at one size. */
export interface Sample {
  readonly size: number;
  /** The mean number of tasks running. */
  readonly busy: number;
  /** Whether the size was what held the pool back. */
  readonly saturated: boolean;
  /** The mean run time. */
  readonly latency: number;
  /** The share of runs that did not succeed. */
  readonly failures: number;
  /** The mean run time, raised by failures so that failing fast never looks like speed. Infinite if all failed. */
  readonly cost: number;
}

/** The relative standard error that a sample aims for. */
const PRECISION = 0.05;
const LEAST_RUNS = 20;
const MOST_INTERVALS = 60;

/** Gathers intervals into samples: the noisier the run times, the more of them. */
export class Sampler {
  #from: Reading | undefined;
  #intervals = 0;
  #pressed = 0;
  /** The count of runs at which those that began under an earlier size are taken to be over. */
  #settledAt = 0;

  /** Starts afresh after a change of size. */
  restart(now: Reading): void {
    this.#from = undefined;
    this.#settledAt = now.runTime.count + running(now);
  }

  /** @param alarming A cost beyond doubt above this ends the sample early. */
  take(now: Reading, alarming: number): Sample | undefined {
    const from = this.#from;
    if (from === undefined) {
      if (now.runTime.count >= this.#settledAt) this.#begin(now);
      return;
    }
    this.#intervals++;
    if (waiting(now) > 0) this.#pressed++;
    const size = now.stats.coreSize;
    const runs = now.runTime.count - from.runTime.count;
    const busy = Math.min(size, meanBusy(from, now));
    if (runs < Math.max(LEAST_RUNS, 3 * busy)) return;
    const successes = Math.min(runs, now.stats.succeeded - from.stats.succeeded);
    const failures = 1 - successes / runs;
    const variance = relativeVariance(from, now) + 4 * Math.min(1, failures / (1 - failures));
    const error = Math.sqrt(Math.max(0, variance) / runs);
    const latency = Math.max(0.001, (now.runTime.sum - from.runTime.sum) / runs);
    const cost = latency / (1 - failures) ** 2;
    if (error > PRECISION && this.#intervals < MOST_INTERVALS && cost <= alarming * (1 + 4 * error)) return;

    const pressed = this.#pressed >= this.#intervals / 2 || now.stats.rejected > from.stats.rejected;
    this.#begin(now);
    return { size, busy, saturated: pressed && busy >= 0.7 * size, latency, failures, cost };
  }

  #begin(now: Reading): void {
    this.#from = now;
    this.#intervals = this.#pressed = 0;
  }
}

/** The variance of the run times between two readings over their squared mean, as far as the buckets tell. */
function relativeVariance(from: Reading, to: Reading): number {
  let [seen, sum, squares] = [0, 0, 0];
  to.runTime.buckets.forEach(({ below, count }, index) => {
    const within = count - from.runTime.buckets[index]!.count - seen;
    seen += within;
    sum += within * below;
    squares += within * below ** 2;
  });
  return seen === 0 ? 0 : squares * seen / sum ** 2 - 1;
}
