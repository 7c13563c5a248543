/** A replica for the executor's tests. It prints a line for each run, and shuts down when its input ends. */
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { distributedExecutor } from "../../../plugins/fleet/executor/mod.ts";
import { Link } from "../../../plugins/fleet/link.ts";

const [url, options] = process.argv.slice(2);
const link = new Link(url, {}, "test", `replica-${process.pid}`);
const tasks = {
  double: (n) => (n % 500 === 0 && console.log("progress"), n * 2),
  async crowd() {
    const inside = await link.commands.incr("inside");
    await delay(30);
    await link.commands.decr("inside");
    return inside;
  },
  tick: (_, { id }) => console.log(`tick ${id}`),
  hang: (_, { signal }) =>
    new Promise((resolve) => {
      console.log("hanging");
      signal.addEventListener("abort", () => resolve(console.log("aborted")));
    }),
};
const pool = distributedExecutor(link, { tasks, coreSize: 8, ...JSON.parse(options) })({ name: "work" });
if (process.env.CRON) await pool.schedule("tick", "tick", undefined, { cron: process.env.CRON });
await pool.enqueue("double", 1, { delay: "1h" });
console.log("ready");
process.stdin.resume().on("end", async () => {
  await pool[Symbol.asyncDispose]();
  link.close();
});
