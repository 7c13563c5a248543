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

export const failure = (promise) => promise.then(() => Promise.reject(new Error("It succeeded")), (error) => error);
