import process from "node:process";
import { threadId, workerData } from "node:worker_threads";
import { serveTasks } from "heddle/worker";

const { runs, lastThread } = workerData;

export default serveTasks({
  work({ id, fate }: { id: number; fate: string }, { signal }) {
    Atomics.add(runs, id, 1);
    Atomics.store(lastThread, 0, threadId);
    if (fate === "throw") throw new Error("planned");
    if (fate === "exit") process.exit(1);
    if (fate === "spin") { for (const end = performance.now() + 3; performance.now() < end;) signal.throwIfAborted(); }
    return id;
  },
});
