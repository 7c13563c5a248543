import { randomBytes } from "node:crypto";
import { ConfigError, toMillis } from "heddle";

/** The shop's settings. */
export interface Config {
  /** `PORT`; 0 takes any free one. */
  port: number;
  /** `HOST`, the address to listen on. */
  host: string;
  /** `ADMIN_TOKEN`, for `/admin`. */
  adminToken: string;
  /** `SHOP_DB`, a SQLite file or `:memory:`. */
  database: string;
  /** `SHOP_LATENCY`, which scales the simulated latency of the back-end services. */
  latency: number;
  /** `REDIS_URL`, where carts, logins, pool settings and jobs are kept if it is set. */
  redisUrl: string | undefined;
  /** `SHOP_ORDER_TIMEOUT`: milliseconds until an unpaid order closes. */
  orderTimeout: number;
  /** `SHOP_CONFIG`, a file of pool settings and plugin options, which is reloaded when it changes. */
  poolsFile: string | undefined;
}

/**
 * Reads the settings from the environment. An empty variable counts as unset.
 *
 * @throws {ConfigError} Names the variable and what it allows.
 */
export function readConfig(env: Record<string, string | undefined>): Config {
  return {
    port: readPort(env.PORT || "3000"),
    host: env.HOST || "127.0.0.1",
    adminToken: readToken(env.ADMIN_TOKEN || randomBytes(16).toString("hex")),
    database: env.SHOP_DB || ":memory:",
    latency: readLatency(env.SHOP_LATENCY || "0.1"),
    redisUrl: env.REDIS_URL ? readRedisUrl(env.REDIS_URL) : undefined,
    orderTimeout: toMillis(env.SHOP_ORDER_TIMEOUT || "15m", "SHOP_ORDER_TIMEOUT"),
    poolsFile: env.SHOP_CONFIG || undefined,
  };
}

function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new ConfigError("PORT", text, "expected a whole number from 0 (any free port) to 65535");
}

function readToken(text: string): string {
  if (/^[!-~]+$/.test(text)) return text;
  throw new ConfigError("ADMIN_TOKEN", "(hidden)", "expected printable ASCII without spaces, to fit in a header");
}

function readRedisUrl(text: string): string {
  if (/^rediss?:\/\/[^/]/.test(text) && URL.canParse(text)) return text;
  throw new ConfigError("REDIS_URL", "(hidden)", "expected a URL such as redis://127.0.0.1:6379");
}

function readLatency(text: string): number {
  const scale = text.trim() === "" ? NaN : Number(text);
  if (Number.isFinite(scale) && scale >= 0) return scale;
  throw new ConfigError("SHOP_LATENCY", text, "expected a number of at least 0, such as 0.1; 0 turns latency off");
}
