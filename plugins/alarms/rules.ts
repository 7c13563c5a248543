import type { Change, Pool } from "../../mod.ts";
import type { AlarmRule } from "./alarm.ts";

/** A rule's options, checked, with durations in milliseconds. */
export interface Limits {
  readonly threshold: number;
  readonly window: number;
  readonly silence: number;
  readonly recovery: boolean;
}

/** What the rules need to know of a pool at one moment. */
export interface Reading {
  readonly busy: number;
  readonly fill: number;
  readonly rejected: number;
  readonly queueTimeouts: number;
  readonly runTimeouts: number;
  readonly waiting: number;
  /** Bodies started plus bodies ended. Read only while tasks wait. */
  readonly progress: number;
}

export const UNUSED: Reading = {
  busy: 0,
  fill: 0,
  rejected: 0,
  queueTimeouts: 0,
  runTimeouts: 0,
  waiting: 0,
  progress: 0,
};

// A pool that has just shrunk, or whose callers run tasks, holds more than its limit.
const ratio = (part: number, whole: number): number => whole === 0 ? 0 : Math.min(1, part / whole);

export function read(pool: Pool): Reading {
  const stats = pool.stats();
  const waiting = stats.state === "paused" ? 0 : stats.queued + stats.blocked;
  const times = waiting > 0 ? pool.histograms() : undefined;
  return {
    busy: ratio(stats.active + stats.lingering, stats.maxSize),
    fill: stats.queueCapacity === "unbounded" ? 0 : ratio(stats.queued, stats.queueCapacity),
    rejected: stats.rejected,
    queueTimeouts: stats.timedOutInQueue,
    runTimeouts: stats.timedOut - stats.timedOutInQueue,
    waiting,
    progress: times === undefined ? 0 : times.waitTime.count + times.runTime.count,
  };
}

export interface Rule {
  readonly defaults: Limits;
  /** How the samples of a window become its value. Only ratios are averaged. */
  readonly over: "mean" | "sum" | "min";
  sample(now: Reading, before: Reading): number;
  /** Completes the sentence `Pool "name" …`. */
  describe(value: number, window: string): string;
}

const DEFAULTS: Limits = { threshold: 1, window: 60_000, silence: 600_000, recovery: true };
const percent = (value: number): string => `${Math.round(value * 100)}%`;
const some = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
const counting = (key: keyof Reading, noun: string): Rule => ({
  defaults: DEFAULTS,
  over: "sum",
  sample: (now, before) => now[key] - before[key],
  describe: (value, window) => `had ${some(value, noun)} in the last ${window}`,
});

export const RULES: Readonly<Record<AlarmRule, Rule>> = {
  busy: {
    defaults: { ...DEFAULTS, threshold: 0.9 },
    over: "mean",
    sample: (now) => now.busy,
    describe: (value, window) => `was ${percent(value)} busy over the last ${window}`,
  },
  queueFill: {
    defaults: { ...DEFAULTS, threshold: 0.8, window: 30_000 },
    over: "mean",
    sample: (now) => now.fill,
    describe: (value, window) => `had its queue ${percent(value)} full over the last ${window}`,
  },
  rejections: counting("rejected", "rejection"),
  queueTimeouts: counting("queueTimeouts", "queue timeout"),
  runTimeouts: counting("runTimeouts", "run timeout"),
  stalled: {
    defaults: DEFAULTS,
    over: "min",
    sample: (now, before) => now.progress === before.progress ? Math.min(now.waiting, before.waiting) : 0,
    describe: (value, window) =>
      value === 0
        ? "is not stalled"
        : `has ${some(value, "task")} waiting, and none has started or ended for ${window}`,
  },
  settingsChanged: {
    defaults: { ...DEFAULTS, silence: 60_000, recovery: false },
    over: "sum",
    // Changes are counted as they happen.
    sample: () => 0,
    describe: (value, window) => `had ${some(value, "change")} in the last ${window}`,
  },
};

export const RULE_NAMES = Object.keys(RULES) as readonly AlarmRule[];

export function showSpan(millis: number): string {
  if (millis % 60_000 === 0) return `${millis / 60_000} min`;
  return millis % 1000 === 0 ? `${millis / 1000} s` : `${millis} ms`;
}

/** Completes the sentence `Pool "name" …` for `count` changes, of which `last` is the newest. */
export function describeChanges(last: Change, count: number): string {
  const show = JSON.stringify;
  const before: Record<string, unknown> = last.before;
  const moves = Object.entries(last.after).map(([key, value]) => `${key} ${show(before[key])} → ${show(value)}`);
  const reason = last.reason === undefined ? "" : ` (${show(last.reason)})`;
  return `was changed ${count > 1 ? `${count} times, last ` : ""}by ${show(last.by)}: ${moves.join(", ")}${reason}`;
}
