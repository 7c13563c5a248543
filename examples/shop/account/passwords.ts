import type { PoolDefaults } from "heddle";
import { WorkerExecutor } from "heddle/threads";
import type tasks from "./password_worker.ts";

/** Hashing is slow on purpose, so it gets threads of its own, and a short queue that sheds a flood of logins. */
export function passwordPool(defaults: PoolDefaults): WorkerExecutor<typeof tasks> {
  const worker = new URL("./password_worker.ts", import.meta.url);
  return new WorkerExecutor({ ...defaults, worker, coreSize: 2, queueCapacity: 200 });
}
