import type { Context } from "hono";
import { ConfigError, type Duration, toMillis } from "../../mod.ts";

/** Nobody reads it but the access log, where 499 is the custom for a client that left. */
export function clientGone(c: Context): void {
  c.res = new Response(null, { status: 499 });
}

/** Reads a duration when the middleware is made, so that a bad one does not wait for the first request. */
export function readSpan(key: string, value: Duration): number {
  const millis = toMillis(value, key);
  if (millis > 0 && millis <= Number.MAX_SAFE_INTEGER) return millis;
  throw new ConfigError(key, value, "expected a finite duration above 0");
}
