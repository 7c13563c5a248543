import { expect, test } from "bun:test";
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { createInterface } from "node:readline";
import { until } from "../../support/eventually.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { commandFor } from "../../support/runtimes.ts";
import { open } from "./executor_support.ts";

const it = (name, body) => test.skipIf(withoutRedis)(name, body, 120_000);

async function replica(runtime, url, options = {}, env = {}) {
  const script = new URL("./executor_replica.ts", import.meta.url);
  const child = spawn(...commandFor(runtime, script, [url, JSON.stringify(options)]), {
    stdio: ["pipe", "pipe", "inherit"],
    env: { ...process.env, ...env },
  });
  const lines = [];
  const exited = once(child, "exit");
  createInterface({ input: child.stdout }).on("line", (line) => lines.push(line));
  const kill = async () => void (child.kill("SIGKILL"), await exited);
  await until(() => lines.includes("ready") || child.exitCode !== null);
  expect(lines).toContain("ready");
  return { lines, kill, stop: async () => (child.stdin.end(), (await exited)[0]), [Symbol.asyncDispose]: kill };
}

/** A replica that submits, and runs nothing. */
function caller(url, options = {}) {
  const opened = open(url, { tasks: { double() {}, crowd() {}, tick() {}, hang() {} }, ...options });
  opened.pool.pause();
  return opened;
}

it("10,000 jobs all give their results, though a worker is killed and Redis restarts midway", async () => {
  await using redis = await startRedis({ appendOnly: true });
  await using here = caller(redis.url);
  const jobs = await Promise.all(Array.from({ length: 10_000 }, (_, n) => here.pool.enqueue("double", n)));
  let settled = 0;
  const results = Promise.all(jobs.map(({ future }) => future.finally(() => settled++)));
  await using doomed = await replica("bun", redis.url, { stallTimeout: "1s", coreSize: 32 });
  await until(() => settled >= 1000);
  await doomed.kill();
  await using survivor = await replica("deno", redis.url, { stallTimeout: "1s", coreSize: 32 });
  await until(() => settled >= 5000);
  await redis.stop();
  expect(settled).toBeLessThan(10_000);
  await redis.start();
  expect(await results).toEqual(jobs.map((_, n) => n * 2));
  expect(await survivor.stop()).toBe(0);
});

it("a global concurrency of 5 is reached and never exceeded, and can be changed", async () => {
  await using redis = await startRedis();
  await using _one = await replica("bun", redis.url, { globalConcurrency: 5 });
  await using _two = await replica("deno", redis.url, { globalConcurrency: 5 });
  await using here = caller(redis.url);
  const peak = async (length) =>
    Math.max(...await Promise.all(Array.from({ length }, () => here.pool.submit("crowd"))));
  expect(await peak(150)).toBe(5);
  await here.pool.setGlobalConcurrency(2);
  await using _late = await replica("bun", redis.url, { globalConcurrency: 5 });
  expect(await peak(30)).toBe(2);
});

it("a cron tick fires once, though every replica asks for the schedule", async () => {
  await using redis = await startRedis();
  await using one = await replica("bun", redis.url, {}, { CRON: "* * * * * *" });
  await using two = await replica("deno", redis.url, {}, { CRON: "* * * * * *" });
  await using here = caller(redis.url);
  const ticks = () => [...one.lines, ...two.lines].filter((line) => line.startsWith("tick"));
  const before = ticks().length;
  await until(() => ticks().length >= before + 3);
  expect(await here.pool.unschedule("tick")).toBe(true);
  expect(await here.pool.unschedule("tick")).toBe(false);
  expect(await Promise.all([one.stop(), two.stop()])).toEqual([0, 0]);
  const seconds = ticks().map((line) => Math.floor(line.split(":").at(-1) / 1000));
  expect(new Set(seconds).size).toBe(seconds.length);
});

it("a cancel aborts a job in another process, and a killed process's job runs again", async () => {
  await using redis = await startRedis();
  await using first = await replica("deno", redis.url, { stallTimeout: "1s" });
  await using here = caller(redis.url);
  const future = here.pool.submit("hang");
  await until(() => first.lines.includes("hanging") && future.state === "running");
  await first.kill();
  await using second = await replica("bun", redis.url, { stallTimeout: "1s" });
  await until(() => second.lines.includes("hanging"));
  expect(future.cancel()).toBe(true);
  await until(() => second.lines.includes("aborted"));
  await here.pool.onIdle();
  await until(async () => (await here.pool.failed()).length === 0);
});

it("a process exits after a shutdown, also without Redis", async () => {
  await using redis = await startRedis();
  await using one = await replica("bun", redis.url);
  await using two = await replica("deno", redis.url);
  await redis.stop();
  expect(await Promise.all([one.stop(), two.stop()])).toEqual([0, 0]);
});
