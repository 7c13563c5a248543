import type { Distribution, PoolStats } from "../../mod.ts";

/** A pool at one moment, in milliseconds of a monotonic clock. */
export interface Reading {
  readonly at: number;
  readonly stats: PoolStats;
  readonly runTime: Distribution;
}

export interface Bounds {
  readonly min: number;
  readonly max: number;
}

export interface Decision {
  readonly size: number;
  readonly reason: string;
}

/** Gets a reading each interval, and has each of its decisions applied. After any break, a new one takes over. */
export interface Strategy {
  next(reading: Reading): Decision | undefined;
}

export const clamp = (size: number, { min, max }: Bounds): number => Math.max(min, Math.min(max, Math.round(size)));
export const running = ({ stats }: Reading): number => stats.active + stats.lingering;
export const waiting = ({ stats }: Reading): number => stats.queued + stats.blocked;

/** The mean number of tasks that ran at once, by Little's law. */
export const meanBusy = (from: Reading, to: Reading): number =>
  (to.runTime.sum - from.runTime.sum) / Math.max(1, to.at - from.at);
