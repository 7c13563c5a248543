/**
 * Tasks that split a shared typed array over the threads of a `ForkJoinPool`. A function cannot be sent to a thread,
 * so each is made in the worker module, with its function, and submitted by name.
 *
 * @module
 */
import { portableConfigError } from "../portable_error.ts";
import { type NumberArray, sharedArray } from "../shared/shared_array.ts";
import { checkInteger } from "../shared/shared_object.ts";
import type { WorkerContext } from "./context.ts";

/** How finely to split. */
export interface ParallelOptions {
  /** The most elements that one subtask works on. Defaults to a sixteenth of each core's share, and at least 1,024. */
  grain?: number | undefined;
}

/** A task that works on a typed array in shared memory. */
export type ArrayTask<A> = (array: NumberArray, context: WorkerContext) => Promise<A>;

/** A part of the array. `scratch` is as long as the whole. */
interface Slice {
  readonly array: NumberArray;
  readonly scratch: NumberArray | undefined;
  readonly grain: number;
  readonly from: number;
  readonly to: number;
}

interface Recursion<A> {
  readonly needsScratch?: boolean;
  leaf(slice: Slice): A;
  join(left: A, right: A, slice: Slice, middle: number): A;
}

/** The task that halves its array down to the grain. Its subtasks are itself, given a slice. */
function divide<A>({ needsScratch, leaf, join }: Recursion<A>, { grain }: ParallelOptions): ArrayTask<A> {
  if (grain !== undefined) checkInteger("grain", grain, 1);
  const whole = (array: NumberArray): Slice => {
    if (!ArrayBuffer.isView(array) || !(array.buffer instanceof SharedArrayBuffer) || !("sort" in array)) {
      throw portableConfigError("array", array, "expected a typed array in shared memory, such as sharedArray gives");
    }
    const { length } = array;
    const scratch = needsScratch ? sharedArray<NumberArray>(array.constructor as never, length) : undefined;
    const usual = Math.max(1024, Math.ceil(length / (16 * navigator.hardwareConcurrency)));
    return { array, scratch, grain: grain ?? usual, from: 0, to: length };
  };
  const task = async (input: NumberArray | Slice, { fork }: WorkerContext): Promise<A> => {
    const slice = "grain" in Object(input) ? input as Slice : whole(input as NumberArray);
    const { from, to } = slice;
    if (to - from <= slice.grain) return leaf(slice);
    const middle = from + Math.floor((to - from) / 2);
    const right = fork(task, { ...slice, from: middle });
    const left = fork(task, { ...slice, to: middle });
    return join(await left, await right, slice, middle);
  };
  return task;
}

/**
 * A task that replaces each element with what `fn` makes of it.
 *
 * @example
 * ```ts
 * import { parallelMap, parallelReduce, parallelSort, serveTasks } from "heddle/worker";
 *
 * export default serveTasks({
 *   square: parallelMap((value) => value * value),
 *   sum: parallelReduce((a, b) => a + b, 0),
 *   sort: parallelSort(),
 * });
 * ```
 */
export function parallelMap(
  fn: (value: number, index: number) => number,
  options: ParallelOptions = {},
): ArrayTask<void> {
  return divide<void>({
    leaf({ array, from, to }) {
      for (let index = from; index < to; index++) array[index] = fn(array[index]!, index);
    },
    join() {},
  }, options);
}

/** A task that combines all elements, in order. `combine` has to be associative, and `identity` must not change its result. */
export function parallelReduce(
  combine: (left: number, right: number) => number,
  identity: number,
  options: ParallelOptions = {},
): ArrayTask<number> {
  return divide({
    leaf({ array, from, to }) {
      let result = identity;
      for (let index = from; index < to; index++) result = combine(result, array[index]!);
      return result;
    },
    join: (left, right) => combine(left, right),
  }, options);
}

/** The order of a typed array's own `sort`: -0 before 0, and NaN last. */
const ascending = (a: number, b: number): number =>
  a < b ? -1 : a > b ? 1 : +Number.isNaN(a) - +Number.isNaN(b) || +Object.is(b, -0) - +Object.is(a, -0);

/** A task that merge-sorts the array in place: ascending, or by `compare`. It takes as much memory again. */
export function parallelSort(
  compare?: (a: number, b: number) => number,
  options: ParallelOptions = {},
): ArrayTask<void> {
  const order = compare ?? ascending;
  return divide<void>({
    needsScratch: true,
    // On a copy, since engines guard the sorting of shared memory against other threads, slowly.
    leaf: ({ array, from, to }) => array.set(array.slice(from, to).sort(compare), from),
    join(_left, _right, { array, scratch, from, to }, middle) {
      scratch!.set(array.subarray(from, middle), from);
      for (let out = from, left = from, right = middle; left < middle; out++) {
        array[out] = right < to && order(array[right]!, scratch![left]!) < 0 ? array[right++]! : scratch![left++]!;
      }
    },
  }, options);
}
