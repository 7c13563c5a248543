import { checkInteger, SharedObject } from "./shared_object.ts";
import { thisThread } from "./this_thread.ts";

const STRIPES = 64;
/** Cells from one stripe to the next: a cache line. */
const SPACING = 8;
const OWN = thisThread.id % STRIPES * SPACING;

/**
 * A 64-bit counter for many threads. Each adds to a cell that others are unlikely to share, so they do not slow each
 * other as they would on one `AtomicInteger`.
 *
 * @example
 * ```ts
 * import { StripedAdder } from "heddle/threads";
 *
 * const bytes = new StripedAdder();
 * bytes.add(512);
 * bytes.sum(); // 512
 * ```
 */
export class StripedAdder extends SharedObject<BigInt64Array> {
  /** Starts at 0. */
  constructor() {
    super("StripedAdder", new BigInt64Array(new SharedArrayBuffer(8 * STRIPES * SPACING)));
  }

  /** Adds a whole number. */
  add(delta: number = 1): void {
    Atomics.add(
      this.cells,
      OWN,
      BigInt(checkInteger("delta", delta, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER)),
    );
  }

  /** The total. It may miss what is added while it is taken. */
  sum(): number {
    return total((index) => Atomics.load(this.cells, index));
  }

  /** The total, which starts again from 0. What this misses counts towards the next. */
  sumThenReset(): number {
    return total((index) => Atomics.exchange(this.cells, index, 0n));
  }
}

function total(read: (index: number) => bigint): number {
  let sum = 0n;
  for (let stripe = 0; stripe < STRIPES; stripe++) sum += read(stripe * SPACING);
  return Number(sum);
}
