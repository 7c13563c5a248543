import { expect, test } from "bun:test";
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { createInterface } from "node:readline";
import { ConfigError, TimeoutError } from "heddle";
import { FleetUnavailableError } from "../../../plugins/fleet/errors.ts";
import { leasedLock, leasedSemaphore, LeaseLostError } from "../../../plugins/fleet/lease/mod.ts";
import { linkOf } from "../../../plugins/fleet/options.ts";
import { eventually } from "../../support/eventually.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { commandFor, root, runtimes } from "../../support/runtimes.ts";

const check = (title, body, options = {}) =>
  test.skipIf(withoutRedis)(title, async () => {
    await using redis = await startRedis(options);
    const link = linkOf({ url: redis.url });
    await body(link, redis).finally(() => link.close());
  }, 40_000);

function replica(runtime, { url }, role) {
  const command = commandFor(runtime, new URL("./lease_holder.ts", import.meta.url), [url, role]);
  const child = spawn(...command, { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    next: async () => JSON.parse((await lines.next()).value),
    signal: (name) => process.kill(child.pid, name),
    [Symbol.dispose]: () => child.kill("SIGKILL"),
  };
}

const lossOf = async ({ signal }) => (signal.aborted || await once(signal, "abort"), signal.reason);
const untilInLine = (link, count) => eventually(() => link.commands.zcard(link.key("lock", "line", "a")), count);

check(
  "three processes hold a lock one at a time with rising tokens, and three permits at most",
  async (link, redis) => {
    using a = replica("bun", redis, "contend"),
      b = replica("deno", redis, "contend"),
      c = replica("bun", redis, "contend");
    expect(await Promise.all([a.next(), b.next(), c.next()])).toEqual(["done", "done", "done"]);
    await link.ready();
    const list = async (key) => (await link.commands.lrange(key, 0, -1)).map(Number);
    expect(await list("lock crowds")).toEqual(Array(30).fill(1));
    expect(Math.max(...await list("semaphore crowds"))).toBe(3);
    const tokens = await list("tokens");
    expect(tokens).toEqual([...new Set(tokens)].sort((x, y) => x - y));
    expect(await link.commands.keys("heddle:*")).toEqual(["heddle:v1:fence"]);
  },
);

for (const runtime of runtimes) {
  check(`a holder on ${runtime} that is paused past its lease learns that it lost it`, async (link, redis) => {
    using holder = replica(runtime, redis, "hold");
    const token = await holder.next();
    holder.signal("SIGSTOP");
    const lock = leasedLock(link, "a");
    await using lease = await lock.acquire();
    expect(lease.token).toBeGreaterThan(token);
    holder.signal("SIGCONT");
    expect(await holder.next()).toBe("LeaseLostError");
    expect(await lock.tryAcquire()).toBeUndefined();
  });
}

check("a holder keeps the lock past its lease, and those who give up leave the line", async (link) => {
  const lock = leasedLock(link, "a", { lease: "1s" });
  const lease = await lock.acquire();
  await expect(lock.acquire({ timeout: "2s" })).rejects.toBeInstanceOf(TimeoutError);
  await expect(lock.acquire({ signal: AbortSignal.abort("no") })).rejects.toBe("no");
  await untilInLine(link, 0);
  await lease.release();
  await using next = await lock.tryAcquire();
  expect(next.token).toBeGreaterThan(lease.token);
  await lease.release();
  expect([lease.signal.aborted, await lock.tryAcquire()]).toEqual([false, undefined]);
});

check("waiters are served in the order of their arrival, and nobody overtakes them", async (link) => {
  const lease = await leasedLock(link, "a").acquire();
  const [order, waits] = [[], []];
  for (const place of [1, 2, 3]) {
    waits.push(leasedLock(link, "a").withLock(() => order.push(place)));
    await untilInLine(link, place);
  }
  expect((await Promise.all([lease.release(), leasedLock(link, "a").tryAcquire()]))[1]).toBeUndefined();
  await Promise.all(waits);
  expect(order).toEqual([1, 2, 3]);
});

check("a task that blocks past its lease is told so, and one that throws frees the lock", async (link) => {
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 350);
  await expect(leasedLock(link, "a", { lease: 300 }).withLock(block)).rejects.toBeInstanceOf(LeaseLostError);
  const lock = leasedLock(link, "a");
  await expect(lock.withLock(() => Promise.reject("mine"))).rejects.toBe("mine");
  await using lease = await lock.tryAcquire();
  expect(lease).toBeDefined();
});

const FAULTS = { dies: (redis) => redis.stop(), hangs: (redis) => redis.signal("SIGSTOP") };
for (const [fault, begin] of Object.entries(FAULTS)) {
  check(`when Redis ${fault}, a holder loses its lease, and waiters and newcomers are refused`, async (link, redis) => {
    const semaphore = leasedSemaphore(link, "a", 1, { lease: "1s" });
    await using permit = await semaphore.acquire();
    const waiting = semaphore.acquire().catch((error) => error);
    await begin(redis);
    expect(await lossOf(permit)).toBeInstanceOf(LeaseLostError);
    expect(await waiting).toBeInstanceOf(FleetUnavailableError);
    await expect(semaphore.tryAcquire()).rejects.toBeInstanceOf(FleetUnavailableError);
  });
}

check("a lease outlives a restart of Redis that keeps its data", async (link, redis) => {
  const lock = leasedLock(link, "a", { lease: "3s" });
  await using lease = await lock.acquire();
  await redis.stop();
  await redis.start();
  while (link.commands.status !== "ready") await link.ready();
  await expect(lock.acquire({ timeout: "3s" })).rejects.toBeInstanceOf(TimeoutError);
  expect(lease.signal.aborted).toBe(false);
}, { appendOnly: true });

check("when Redis loses its data, the holder is told and tokens go on rising", async (link) => {
  const lock = leasedLock(link, "a", { lease: "3s" });
  const first = await lock.acquire();
  await link.commands.flushall();
  await using second = await lock.acquire();
  expect(second.token).toBeGreaterThan(first.token);
  expect((await lossOf(first)).message).toBe('Lost the lock "a": Redis no longer has it');
});

check("bad arguments are refused by name", async (link) => {
  expect(() => leasedLock(link, "")).toThrow(/name/);
  expect(() => leasedLock(link, "a", { leese: 1 })).toThrow(/leese/);
  for (const lease of [5, "soon", Infinity]) expect(() => leasedLock(link, "a", { lease })).toThrow(/lease/);
  for (const permits of [0, 1.5, "2"]) expect(() => leasedSemaphore(link, "a", permits)).toThrow(/permits/);
  await expect(leasedLock(link, "a").withLock(1)).rejects.toBeInstanceOf(ConfigError);
  await expect(leasedLock(link, "a").acquire({ timeout: "soon" })).rejects.toBeInstanceOf(ConfigError);
});
