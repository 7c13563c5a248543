/**
 * Who is running: the task or fiber, and the holds that its `with…` callbacks have opened.
 *
 * @module
 */
import { AsyncLocalStorage } from "node:async_hooks";
import { defaultTimeline, type Timeline } from "./timeline.ts";

/** A logical thread: a pooled task or a forked fiber. It is the outermost frame of its own code. */
export interface Strand extends Frame {
  readonly id: number;
  readonly name: string;
  /** Such as `task "resize" on pool "images"`. */
  readonly label: string;
  /** Set when the strand keeps a time other than the default. */
  readonly timeline: Timeline | undefined;
}

/** One level of ownership. A new strand starts a new chain, and so owns nothing of its parent's. */
export interface Frame {
  readonly strand: Strand | undefined;
  readonly outer: Frame | undefined;
}

const frames = new AsyncLocalStorage<Frame>();
let lastId = 0;

/** Tasks and fibers are numbered together, in order of creation. */
export function nextStrandId(): number {
  return ++lastId;
}

export function currentFrame(): Frame | undefined {
  return frames.getStore();
}

export function runInFrame<T, A>(frame: Frame, fn: (argument: T) => A, argument: T): A {
  return frames.run(frame, fn, argument);
}

/** The time that code in `frame` keeps. */
export function timelineIn(frame: Frame | undefined): Timeline {
  return frame?.strand?.timeline ?? defaultTimeline();
}
