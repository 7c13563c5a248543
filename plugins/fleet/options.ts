import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import type { RedisOptions } from "ioredis";
import { checkKeys, ConfigError } from "../../mod.ts";
import { Link } from "./link.ts";

/** Where a fleet meets, and what this replica is called there. */
export interface FleetOptions {
  /** A `redis://` or `rediss://` URL. No error shows it, since it may hold a password. */
  url: string;
  /** Starts every key, so that fleets can share a Redis. Defaults to `"heddle"`. */
  prefix?: string | undefined;
  /** Names this process, and must be unique in the fleet. Defaults to the host's name and a random suffix. */
  replica?: string | undefined;
  /** More options for ioredis, such as `tls`. */
  redis?: RedisOptions | undefined;
}

const HIDDEN = "(hidden)";

export function linkOf(options: FleetOptions): Link {
  if (typeof options === "string" || options instanceof URL) {
    throw new ConfigError("fleet options", HIDDEN, "expected an object such as { url }");
  }
  checkKeys("fleet options", options, ["url", "prefix", "replica", "redis"]);
  const { url, prefix = "heddle", replica = `${hostname()}-${randomBytes(3).toString("hex")}`, redis = {} } = options;
  if (typeof url !== "string" || !/^rediss?:\/\/./.test(url) || !URL.canParse(url)) {
    throw new ConfigError("url", url ? HIDDEN : url, 'expected a URL such as "redis://localhost:6379"');
  }
  if (typeof prefix !== "string" || !/^[\w.-]+$/.test(prefix)) {
    throw new ConfigError("prefix", prefix, 'expected letters, digits, "_", "." and "-"');
  }
  if (typeof replica !== "string" || replica === "") throw new ConfigError("replica", replica, "expected a name");
  if (typeof redis !== "object" || redis === null || Array.isArray(redis)) {
    throw new ConfigError("redis", HIDDEN, "expected an object of ioredis options");
  }
  if (redis.keyPrefix) throw new ConfigError("redis.keyPrefix", redis.keyPrefix, "use the option prefix");
  if (redis.lazyConnect) throw new ConfigError("redis.lazyConnect", true, "the fleet connects on first use by itself");
  return new Link(url, redis, prefix, replica);
}
