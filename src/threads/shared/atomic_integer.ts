import { checkInteger, sharedInt32, SharedObject } from "./shared_object.ts";

/**
 * A 32-bit integer that threads share. Adding wraps around, as in the JDK.
 *
 * @example
 * ```ts
 * import { AtomicInteger } from "heddle/threads";
 *
 * const highest = new AtomicInteger();
 * highest.update((value) => Math.max(value, 7));
 * ```
 */
export class AtomicInteger extends SharedObject<Int32Array> {
  /** Starts at `initial`. */
  constructor(initial: number = 0) {
    super("AtomicInteger", sharedInt32(1));
    this.set(initial);
  }

  /** The value. */
  get(): number {
    return Atomics.load(this.cells, 0);
  }

  /** Replaces the value, and returns the one before. */
  set(value: number): number {
    return Atomics.exchange(this.cells, 0, checkInteger("value", value));
  }

  /** Adds `delta`, and returns the sum. */
  add(delta: number = 1): number {
    return (Atomics.add(this.cells, 0, checkInteger("delta", delta)) + delta) | 0;
  }

  /** Sets `value` if it is `expected` now, and returns whether it was. */
  compareAndSet(expected: number, value: number): boolean {
    checkInteger("value", value);
    return Atomics.compareExchange(this.cells, 0, checkInteger("expected", expected), value) === expected;
  }

  /** Replaces the value with what `fn` makes of it, and returns that. `fn` is called again if another thread was first. */
  update(fn: (value: number) => number): number {
    while (true) {
      const old = this.get();
      const value = fn(old);
      if (this.compareAndSet(old, value)) return value;
    }
  }
}

/** A value with its stamp. */
export interface Stamped {
  /** A 32-bit integer. */
  readonly value: number;
  /** A 32-bit integer. */
  readonly stamp: number;
}

const pack = ({ value, stamp }: Stamped): bigint =>
  BigInt(checkInteger("stamp", stamp)) << 32n | BigInt(checkInteger("value", value) >>> 0);

/**
 * An integer and a stamp that change together, so that a compare-and-set can tell that a value went away and came back.
 *
 * @example
 * ```ts
 * import { AtomicStampedInteger } from "heddle/threads";
 *
 * const head = new AtomicStampedInteger(5);
 * const seen = head.get();
 * head.compareAndSet(seen, { value: 6, stamp: seen.stamp + 1 });
 * ```
 */
export class AtomicStampedInteger extends SharedObject<BigInt64Array> {
  /** Starts with this value and stamp. */
  constructor(value: number = 0, stamp: number = 0) {
    super("AtomicStampedInteger", new BigInt64Array(new SharedArrayBuffer(8)));
    this.set({ value, stamp });
  }

  /** Both, as they were at one moment. */
  get(): Stamped {
    const both = Atomics.load(this.cells, 0);
    return { value: Number(BigInt.asIntN(32, both)), stamp: Number(both >> 32n) };
  }

  /** Replaces both. */
  set(next: Stamped): void {
    Atomics.store(this.cells, 0, pack(next));
  }

  /** Sets `next` if both are as `expected` now, and returns whether they were. */
  compareAndSet(expected: Stamped, next: Stamped): boolean {
    const old = pack(expected);
    return Atomics.compareExchange(this.cells, 0, old, pack(next)) === old;
  }
}
