/** What a benchmark is made of. Lower is better in every one. */

/** Sets up, and returns a function that takes one sample. That function throws if the work came out wrong. */
export type Contender = () => Promise<() => Promise<number>>;

export interface Benchmark {
  title: string;
  unit: string;
  /** Samples taken in each process, after `warmUp` that are dropped. */
  samples?: number;
  warmUp?: number;
  /** The first is the one that the others are compared with. */
  contenders: Record<string, Contender>;
}

/** Microseconds for each of `count` units of `work`. */
export async function microsEach(count: number, work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) * 1000 / count;
}

export function expectEqual(actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`Wrong result: got ${actual}, expected ${expected}`);
}

export function mapValues<A, B>(record: Record<string, A>, change: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}
