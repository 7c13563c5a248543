import { type Sample, Sampler } from "./sampler.ts";
import { type Bounds, clamp, type Decision, type Reading, type Strategy } from "./strategy.ts";

// Costs as multiples of the unloaded cost. A size is taken up to ACCEPT and kept from LOW to HIGH.
const LOW = 1.1;
const TARGET = 1.25;
const ACCEPT = 1.35;
const HIGH = 1.6;
/** A cost has really fallen, noise aside, when it is below this share of another. */
const FALLEN = 0.78;
const GROWTH = 1.5;
/** The share of failures that may mean a back end that sheds load. */
const SHEDDING = 0.1;

// In samples.
const RECHECK = 300;
const RECHECK_SOON = 30;
const LEAST_PATIENCE = 10;
const MOST_PATIENCE = 160;

/**
 * Keeps a pool just above the capacity of what it calls, steering by the ratio of its cost to the unloaded cost.
 *
 * The unloaded cost is never an average of loaded ones, which would creep up with the size. Under load only a descent
 * sets it: the size is halved until the cost stops falling. That also tells a smaller back end from a slower one.
 */
export class ByLatency implements Strategy {
  readonly #bounds: Bounds;
  readonly #sampler = new Sampler();
  #unloaded = Infinity;
  #untilRecheck = 0;
  /** The samples of the descent under way, largest size first. */
  #descent: Sample[] = [];
  /** While a larger size is on trial, the sample of the size to fall back to. */
  #fallback: Sample | undefined;
  /** The smallest size known to overload. Without it a back end with a hard limit would be overrun again and again. */
  #ceiling = Infinity;
  /** Whether tasks failed there. Run times below such a ceiling say nothing about whether it has moved. */
  #hard = false;
  #patience = LEAST_PATIENCE;
  #waited = 0;
  /** Where the last sample at this size lay. Leaving a steady size takes two that agree. */
  #last: "low" | "steady" | "high" | undefined;

  constructor(bounds: Bounds) {
    this.#bounds = bounds;
  }

  next(now: Reading): Decision | undefined {
    const sample = this.#sampler.take(now, this.#unloaded * HIGH);
    if (sample === undefined) return;
    const step = this.#descent.length > 0 ? this.#descend(sample) : this.#steer(sample);
    const size = clamp(step?.size ?? sample.size, this.#bounds);
    if (step === undefined || size === sample.size) return;
    this.#sampler.restart(now);
    this.#last = undefined;
    const figures = [`mean run time ${brief(sample.latency)} ms with ${brief(sample.busy)} running`];
    if (sample.failures > 0) figures.push(`${brief(sample.failures * 100)}% failed`);
    if (Number.isFinite(sample.cost + this.#unloaded)) figures.push(`${brief(sample.cost / this.#unloaded)}× unloaded`);
    return { size, reason: `${step.reason}: ${figures.join(", ")}` };
  }

  #steer(sample: Sample): Decision | undefined {
    const { size, cost, saturated } = sample;
    const fallback = this.#fallback;
    this.#fallback = undefined;
    if (cost === Infinity && fallback === undefined) return { size: Math.floor(size / 2), reason: "no task succeeds" };
    if (cost < this.#unloaded * FALLEN) [this.#unloaded, this.#untilRecheck] = [cost, 0];
    const ratio = cost / this.#unloaded;
    if (fallback !== undefined && ratio > ACCEPT) {
      [this.#ceiling, this.#hard] = [size, sheds(sample, fallback)];
      return {
        size: Math.max(fallback.size, Math.min(size - 1, sample.busy * TARGET / ratio)),
        reason: "past capacity",
      };
    }

    const last = this.#last;
    this.#last = ratio > HIGH ? "high" : ratio < LOW ? "low" : "steady";
    // The first high sample may span the moment when things changed, and would mislead a descent.
    if (ratio > HIGH) return last === "high" ? this.#descend(sample) : undefined;
    // Fast failures empty the queue, so a pool that overloads its back end need not look saturated.
    if ((saturated || sample.failures > SHEDDING) && --this.#untilRecheck < 0) return this.#descend(sample);
    if (!saturated || ratio >= LOW) return;
    if ((last === "steady" && !this.#hard) || size >= this.#ceiling) this.#forgetCeiling();
    return last === "steady" ? undefined : this.#grow(sample);
  }

  #grow(sample: Sample): Decision | undefined {
    const { size } = sample;
    let next = Math.min(Math.ceil(size * GROWTH), Math.floor((size + this.#ceiling) / 2));
    if (next <= size * 1.03) {
      if (++this.#waited < this.#patience) return;
      this.#waited = 0;
      this.#patience = Math.min(MOST_PATIENCE, this.#patience * 2);
      next = this.#ceiling;
    }
    if (size >= this.#bounds.max) return;
    this.#fallback = sample;
    return { size: next, reason: "tasks wait and there is room" };
  }

  #descend(sample: Sample): Decision | undefined {
    const above = this.#descent.at(-1);
    // A cost that rises as the size falls means that the back end has changed, so the earlier samples are void.
    const changed = above !== undefined && sample.cost * FALLEN > above.cost;
    if (changed) this.#descent = this.#descent.map((stale) => ({ ...stale, cost: sample.cost }));
    this.#descent.push(sample);
    const flat = above !== undefined && !changed && sample.cost < Infinity && sample.cost > above.cost * FALLEN;
    const familiar = above !== undefined && this.#untilRecheck > 0 && sample.cost < this.#unloaded * LOW;
    if (!flat && !familiar && Math.round(sample.busy) > this.#bounds.min) {
      return { size: Math.floor(sample.busy / 2), reason: "looking for the unloaded run time" };
    }

    const samples = this.#descent.splice(0);
    if (sample.cost === Infinity) return;
    // Two samples that both look unloaded are averaged, since the lesser of two noisy figures is too low.
    const unloaded = flat && above.cost < sample.cost * LOW ? (above.cost + sample.cost) / 2 : sample.cost;
    const doubtful = unloaded > this.#unloaded * TARGET;
    if (!familiar) [this.#unloaded, this.#untilRecheck] = [unloaded, doubtful ? RECHECK_SOON : RECHECK];
    const good = samples.findIndex(({ cost }) => cost <= this.#unloaded * ACCEPT);
    const { size } = samples[good]!;
    if (good === 0) return { size, reason: "a smaller size is little faster" };

    this.#forgetCeiling();
    const overloaded = samples[good - 1]!;
    this.#fallback = samples[good]!;
    if (sheds(overloaded, this.#fallback)) [this.#ceiling, this.#hard] = [overloaded.size, true];
    const capacity = overloaded.busy * this.#unloaded / overloaded.cost;
    return { size: Math.max(size, capacity * TARGET), reason: "found the capacity" };
  }

  #forgetCeiling(): void {
    [this.#ceiling, this.#patience, this.#waited] = [Infinity, LEAST_PATIENCE, 0];
  }
}

const sheds = (larger: Sample, smaller: Sample): boolean => larger.failures > smaller.failures + SHEDDING;
const brief = (value: number): number => Number(value.toPrecision(3));
