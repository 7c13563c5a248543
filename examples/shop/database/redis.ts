import { ConfigError } from "heddle";
import type { Redis } from "ioredis";

const PATIENCE_MS = 1500;

/** What ioredis says of a server that is gone or hung, and what a server says when it cannot serve for now. */
const OUTAGE = /^(Stream isn't writeable|Command timed out|Connection is closed|(LOADING|BUSY|READONLY|OOM|MISCONF) )/;

/** Whether a command failed because Redis is away, and not because it was wrong. It may still have taken effect. */
export function isRedisOutage(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const connectionLost = error.name === "MaxRetriesPerRequestError" ||
    (error.name === "AbortError" && "command" in error);
  return connectionLost || OUTAGE.test(error.message) || isRedisOutage(error.cause);
}

/**
 * Connects, if there is a URL. While Redis is away, commands fail promptly and the client keeps reconnecting.
 *
 * @throws {ConfigError} If the first connection fails.
 */
export async function openRedis(url: string | undefined): Promise<(Redis & Disposable) | undefined> {
  if (url === undefined) return undefined;
  const { Redis } = await import("ioredis");
  const redis = new Redis(url, {
    lazyConnect: true,
    connectTimeout: PATIENCE_MS,
    commandTimeout: PATIENCE_MS,
    // Drops the connection to a hung server, so that only the first requests wait for it.
    socketTimeout: PATIENCE_MS,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    // No command is kept for later or sent twice: its request has had its answer, and an add would count double.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
  });

  let reason: Error | undefined;
  redis.on("error", (error) => reason = error);
  try {
    await redis.connect();
  } catch (error) {
    redis.disconnect();
    const cause = reason ?? error as Error;
    // Only the host is shown, as the URL may hold a password.
    throw new ConfigError("REDIS_URL", new URL(url).host, `cannot connect (${cause.message})`, { cause });
  }

  let away = false;
  redis.on("reconnecting", () => {
    if (!away) console.warn("Redis is away. Carts and logins answer 503 until it is back.");
    away = true;
  });
  redis.on("ready", () => {
    if (away) console.warn("Redis is back.");
    away = false;
  });
  return Object.assign(redis, { [Symbol.dispose]: () => redis.disconnect() });
}
