import { setTimeout as delay } from "node:timers/promises";
import { distributedExecutor } from "../../../plugins/fleet/executor/mod.ts";
import { Link } from "../../../plugins/fleet/link.ts";

export function open(url, options) {
  const link = new Link(url, {}, "test", crypto.randomUUID());
  const pool = distributedExecutor(link, { coreSize: 2, ...options })({ name: "work" });
  return {
    pool,
    link,
    async [Symbol.asyncDispose]() {
      pool.shutdownNow();
      await pool.awaitTermination();
      link.close();
    },
  };
}

export async function until(condition) {
  const deadline = Date.now() + 40_000;
  while (!await condition()) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
    await delay(10);
  }
}

export const failure = (promise) => promise.then(() => Promise.reject(new Error("It succeeded")), (error) => error);
