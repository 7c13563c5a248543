import type { Rule } from "./rules.ts";

interface Slice {
  readonly first: number;
  last: number;
  count: number;
  sum: number;
  min: number;
}

const SLICES = 120;

/** The samples of the recent past, in bounded memory however long the window is. */
export class Window {
  readonly #slices: Slice[] = [];
  /** The samples cover the time after this. */
  #from: number;

  constructor(from: number) {
    this.#from = from;
  }

  add(sample: number, now: number, length: number): void {
    const slices = this.#slices;
    while (slices.length > 0 && slices[0]!.last <= now - length) this.#from = slices.shift()!.last;
    const slice = slices.at(-1);
    if (slice === undefined || now - slice.first >= length / SLICES) {
      slices.push({ first: now, last: now, count: 1, sum: sample, min: sample });
      return;
    }
    slice.last = now;
    slice.count++;
    slice.sum += sample;
    slice.min = Math.min(slice.min, sample);
  }

  /** A mean or a minimum says nothing until a whole window has been seen. Call it after `add`. */
  value(over: Rule["over"], now: number, length: number): number | undefined {
    const total = (key: "sum" | "count"): number => this.#slices.reduce((all, slice) => all + slice[key], 0);
    if (over === "sum") return total("sum");
    if (this.#from > now - length) return undefined;
    if (over === "min") return Math.min(...this.#slices.map((slice) => slice.min));
    return Math.round(total("sum") / total("count") * 1e6) / 1e6;
  }
}
