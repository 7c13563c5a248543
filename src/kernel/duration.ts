import * as EffectDuration from "effect/Duration";
import { ConfigError } from "./errors.ts";

/** Milliseconds, or a number with its unit: `"250ms"`, `"10s"`, `"1.5h"`, `"1 minute"`. */
export type Duration = number | string;

const SPELLINGS: readonly (readonly [RegExp, EffectDuration.Unit])[] = [
  [/^(ns|nanos?|nanoseconds?)$/, "nanos"],
  [/^(us|µs|micros?|microseconds?)$/, "micros"],
  [/^(ms|millis?|milliseconds?)$/, "millis"],
  [/^(s|secs?|seconds?)$/, "seconds"],
  [/^(m|mins?|minutes?)$/, "minutes"],
  [/^(h|hours?)$/, "hours"],
  [/^(d|days?)$/, "days"],
  [/^(w|weeks?)$/, "weeks"],
];

function parse(text: string): number {
  const [, amount, spelling = ""] = /^(\d{1,20}(?:\.\d{1,20})?) *([a-zµ]{1,12})$/.exec(text.trim()) ?? [];
  const unit = SPELLINGS.find(([pattern]) => pattern.test(spelling))?.[1];
  return unit === undefined ? NaN : EffectDuration.toMillis(`${amount} ${unit}` as EffectDuration.Input);
}

/**
 * Reads a duration as milliseconds. `Infinity` passes, and means never.
 *
 * @param key Names the value in the error.
 * @throws {ConfigError} If it is negative, `NaN`, or text without a known unit.
 * @example
 * ```ts
 * import { toMillis } from "heddle";
 * toMillis("1.5s"); // 1500
 * ```
 */
export function toMillis(duration: Duration, key: string = "duration"): number {
  const millis = typeof duration === "string" ? parse(duration) : duration;
  if (typeof millis === "number" && millis >= 0) return millis + 0;
  throw new ConfigError(key, duration, 'expected milliseconds from 0 up, or text such as "250ms", "10s" or "1 minute"');
}

/** Reads a duration that has to end. */
export function toFiniteMillis(duration: unknown, key: string): number {
  const millis = toMillis(duration as Duration, key);
  if (millis <= Number.MAX_SAFE_INTEGER) return millis;
  throw new ConfigError(key, duration, "expected a finite duration");
}

/** Reads a duration that has to end and cannot be zero, such as a period. */
export function toPositiveMillis(duration: unknown, key: string): number {
  const millis = toFiniteMillis(duration, key);
  if (millis > 0) return millis;
  throw new ConfigError(key, duration, "expected a duration above 0");
}
