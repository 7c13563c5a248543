import { expect, test } from "bun:test";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { Redis } from "ioredis";
import { ConfigError, createRuntime } from "../../../mod.ts";
import { fleet } from "../../../plugins/fleet/mod.ts";
import { totalsOf } from "../../../plugins/fleet/tuning/status.ts";
import { eventually } from "../../support/eventually.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { commandFor } from "../../support/runtimes.ts";

const scenario = (name, body) => test.skipIf(withoutRedis)(name, body, 60_000);

/** A Redis and replicas of it; the one named "b" runs on Deno. */
async function start(...names) {
  const redis = await startRedis();
  const children = [];
  const client = new Redis(redis.url).on("error", () => {});
  async function add(name) {
    const script = new URL("./tuning_replica.ts", import.meta.url);
    const child = spawn(...commandFor(name === "b" ? "deno" : "bun", script, [redis.url, name]), {
      stdio: ["pipe", "pipe", "inherit"],
    });
    children.push(child);
    const port = Number(String((await once(child.stdout, "data"))[0]));
    async function send(method, path, body, more = {}) {
      const headers = { Authorization: "Bearer secret", ...more };
      const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers, body: JSON.stringify(body) });
      return {
        status: response.status,
        etag: response.headers.get("ETag"),
        body: JSON.parse(await response.text() || "null"),
      };
    }
    return {
      send,
      get: async (path) => (await send("GET", path)).body,
      patch: (body, query = "", headers = {}) => send("PATCH", `/pools/work${query}`, body, headers),
      kill: () => child.kill("SIGKILL"),
    };
  }
  return {
    redis,
    client,
    add,
    all: await Promise.all(names.map(add)),
    async [Symbol.asyncDispose]() {
      client.disconnect();
      for (const child of children) child.kill("SIGKILL");
      await redis[Symbol.asyncDispose]();
    },
  };
}

const each = (replicas, key) => Promise.all(replicas.map(async (replica) => (await replica.get("/pools/work"))[key]));
const agree = (replicas, key, value, limit) => eventually(() => each(replicas, key), replicas.map(() => value), limit);

scenario("a PATCH shows on three replicas within a second, and on a fourth that starts later", async () => {
  await using world = await start("a", "b", "c");
  const [a, b] = world.all;
  expect((await a.patch({ coreSize: 12, maxSize: 15 }, "?reason=sale")).body.coreSize).toBe(12);
  await agree(world.all, "coreSize", 12, 1000);
  const { by, reason, before, after } = (await a.get("/changes"))[0];
  expect((await b.get("/changes"))[0]).toMatchObject({ by, reason, before, after });
  await b.patch({ maxSize: 20 });
  const d = await world.add("d");
  expect(await d.get("/pools/work")).toMatchObject({ coreSize: 12, maxSize: 20 });
  expect((await d.get("/changes")).at(-1)).toMatchObject({ by, reason: "sale" });

  const all = [...world.all, d];
  expect((await d.send("POST", "/changes/2/revert")).status).toBe(200);
  await agree(all, "maxSize", 15);
  expect((await a.send("POST", "/changes/2/revert")).status).toBe(409);
  await a.send("POST", "/pools/work/pause");
  await agree(all, "state", "paused");
  await b.send("POST", "/pools/work/resume");
  await agree(all, "state", "running");
  await a.patch({ queueCapacity: 5 }, "?for=1h");
  await agree(all, "queueCapacity", 5);
  await b.send("POST", `/changes/${(await b.get("/changes"))[0].id}/revert`);
  await agree([...all, await world.add("e")], "queueCapacity", 10_000);
});

scenario("racing changes end the same everywhere, and one ETag lets one change through", async () => {
  await using world = await start("a", "b", "c");
  const [a, b] = world.all;
  const statuses = async (sent) => (await Promise.all(sent)).map(({ status }) => status).sort();
  for (let round = 0; round < 10; round++) {
    await a.patch({ coreSize: 2, maxSize: 10 });
    expect(await statuses([a.patch({ coreSize: 8 }), b.patch({ maxSize: 4 })])).toEqual([200, 422]);
    const { etag } = await a.patch({ keepAlive: 1 });
    const sent = world.all.map((replica, i) => replica.patch({ keepAlive: 2 + i }, "", { "If-Match": etag }));
    expect(await statuses(sent)).toEqual([200, 412, 412]);
  }
  const sent = Array.from({ length: 30 }, (_, i) => world.all[i % 3].patch({ queueCapacity: i }));
  expect(await statuses(sent)).toEqual(Array(30).fill(200));
  const late = await world.add("d");
  for (const key of ["coreSize", "maxSize", "keepAlive", "queueCapacity"]) {
    await agree(world.all, key, (await each([late], key))[0]);
  }
});

scenario("a bad patch is not stored, a local one stays, and a replica that cannot follow says so", async () => {
  await using world = await start("a", "b");
  const [a, b] = world.all;
  expect((await a.patch({ coreSize: 11 })).status).toBe(422);
  expect((await a.patch({ coreSize: 3 }, "?for=0")).status).toBe(422);
  expect((await a.patch({ coreSize: 3 }, "?scope=all")).status).toBe(400);
  await b.patch({ maxSize: 3 }, "?scope=local");
  expect(await world.client.get("heddle:v1:tuning")).toBe(null);
  await a.patch({ coreSize: 8 });
  const stuck = async () => (await a.get("/fleet")).replicas.map(({ problem }) => /maxSize \(3\)/.test(problem));
  await eventually(stuck, [false, true]);
  await b.send("POST", "/changes/1/revert");
  await agree(world.all, "coreSize", 8);
  await eventually(stuck, [false, false]);
  await a.patch({ maxSize: 30 }, "?for=1h");
  expect((await a.patch({ coreSize: 20 })).body.detail).toContain("once a timed change ends");
});

scenario("a timed change ends without its author or Redis, and a dead replica is dropped", async () => {
  await using world = await start("a", "b", "c");
  const [a, ...rest] = world.all;
  const ids = async () => (await rest[0].get("/fleet")).replicas.map(({ id }) => id);
  await eventually(ids, ["a", "b", "c"]);
  await a.patch({ coreSize: 7 }, "?for=2s");
  a.kill();
  await agree(rest, "coreSize", 7);
  await agree(rest, "coreSize", 2);
  await eventually(ids, ["b", "c"]);
  expect((await rest[0].get("/fleet")).totals).toMatchObject([{ name: "work", replicas: 2, queued: 0 }]);
  await rest[0].patch({ coreSize: 6 }, "?for=2s");
  await agree(rest, "coreSize", 6);
  await world.redis.stop();
  await agree(rest, "coreSize", 2);
});

scenario("without Redis a change is a 503, and a Redis that comes back empty is filled again", async () => {
  await using world = await start("a");
  const [a] = world.all;
  await a.patch({ coreSize: 5 });
  world.redis.signal("SIGSTOP");
  expect((await a.patch({ coreSize: 9 })).status).toBe(503);
  world.redis.signal("SIGCONT");
  await world.redis.stop();
  expect(await a.patch({ coreSize: 6 })).toMatchObject({
    status: 503,
    body: { detail: expect.stringContaining("Redis") },
  });
  expect(await a.get("/fleet")).toMatchObject({ connected: false, self: "a", replicas: [{ id: "a" }] });
  const b = await world.add("b");
  expect(await each([a, b], "coreSize")).toEqual([5, 2]);
  await world.redis.start();
  await agree([a, b], "coreSize", 5);
});

scenario("the stored keys and formats are those of version 1", async () => {
  await using world = await start();
  const { client } = world;
  const old = { at: 1, pool: "work", by: "ada", values: { maxSize: 9 }, before: { maxSize: 2 } };
  await client.set("shop:v1:tuning", JSON.stringify({ version: 4, changes: [old] }));
  const plugin = fleet({ url: world.redis.url, prefix: "shop", replica: "a" });
  const runtime = await createRuntime({ pools: { work: { coreSize: 2 } }, plugins: [plugin] });
  runtime.configure("work", { eager: true });
  await plugin.configure("work", { coreSize: 4 }, { by: "bo", reason: "sale", for: "1m" });
  const stored = JSON.parse(await client.get("shop:v1:tuning"));
  const { at } = stored.changes[1];
  const values = { values: { coreSize: 4 }, before: { coreSize: 2 }, until: at + 60_000, fit: true };
  expect(stored).toEqual({ version: 5, changes: [old, { at, pool: "work", by: "bo", reason: "sale", ...values }] });
  await plugin.status();
  expect((await client.keys("*")).sort()).toEqual(["shop:v1:replicas", "shop:v1:replicas:seen", "shop:v1:tuning"]);
  expect(JSON.parse(await client.hget("shop:v1:replicas", "a"))).toEqual({
    version: 5,
    pools: [runtime.pool("work").stats()],
  });
  expect(await client.zrange("shop:v1:replicas:seen", 0, -1)).toEqual(["a"]);
  await runtime.shutdown();
  expect(await client.keys("*")).toEqual(["shop:v1:tuning"]);
});

test("totals count a distributed pool's queue once", () => {
  const pools = ["executor", "distributed"].map((kind) => ({ name: kind, kind, queued: 3, active: 1 }));
  const replica = { seenAt: new Date(0).toISOString(), pools };
  expect(totalsOf([replica, structuredClone(replica)])).toMatchObject([{ queued: 6, active: 2 }, {
    queued: 3,
    active: 2,
  }]);
});

test("bad options are refused without showing the password", () => {
  const url = "redis://:hunter2@127.0.0.1";
  for (const options of [url, { url: `x${url}` }, { uri: url }, { url, prefix: "a b" }, { url, redis: url }]) {
    expect(() => fleet(options)).toThrow(ConfigError);
    expect(() => fleet(options)).not.toThrow("hunter2");
  }
});
