import { expect, test } from "bun:test";
import { Queue } from "bullmq";
import { openRedis } from "../../../examples/shop/database/redis.ts";
import { poolNameFor } from "../../../examples/shop/fleet.ts";
import { eventually } from "../../support/eventually.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { checkOut, databaseFile, openCounter } from "./checkout_counter.ts";
import { Client } from "./client.ts";
import { startShop } from "./running_shop.ts";

// `eventually` gives up well before the shop's sweep, a minute after its start, could hide a missed job.
const check = (title, body) => test.skipIf(withoutRedis)(title, body, 60_000);

async function admin({ page, token }, path, patch?) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const request = { method: patch ? "PATCH" : "GET", headers, body: JSON.stringify(patch) };
  return await (await fetch(new URL(`/admin/${path}`, page), request)).json();
}

/** How many replicas have each pool that `pattern` matches. A replica reports its pools once a second. */
async function replicasOf(shop, pattern) {
  return (await admin(shop, "fleet")).totals.filter(({ name }) => pattern.test(name)).map(({ replicas }) => replicas);
}

async function order(shop, username) {
  const client = new Client(shop.page, new Map());
  await client.register(username);
  await client.post("/api/cart/items", { skuId: 1, count: 1 });
  expect((await checkOut(client)).status).toBe(201);
  return client;
}

const statuses = async (client) => (await client.get("/api/orders")).body.map(({ status }) => status);

check("two shops on one file share their tuning and one cron, and one closes the order of the other", async () => {
  await using server = await startRedis();
  using redis = await openRedis(server.url);
  using file = databaseFile();
  const env = { REDIS_URL: server.url, SHOP_DB: file.path, SHOP_LATENCY: "0", SHOP_ORDER_TIMEOUT: "3s" };
  await using first = await startShop("bun", env);
  await using second = await startShop("deno", env);

  await admin(first, "pools/product", { coreSize: 7 });
  await second.until(({ coreSize }) => coreSize === 7);
  await eventually(() => replicasOf(second, /^(expiry|sales)-/), [2, 2]);
  const schedules = async () =>
    await Promise.all((await redis.keys("*:sales-*:repeat")).map((key) => redis.zcard(key)));
  await eventually(schedules, [1]);

  const ada = await order(first, "ada");
  await eventually(async () => (await redis.keys("*:expiry-*:delayed")).length, 1);
  await first.stop("SIGKILL");
  await eventually(() => statuses(new Client(second.page, ada.cookies)), ["closed"]);
  expect(await second.stop("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
});

check("shops with a database each close their own orders, and not each other's", async () => {
  await using redis = await startRedis();
  const env = { REDIS_URL: redis.url, SHOP_LATENCY: "0" };
  await using patient = await startShop("bun", { ...env, SHOP_ORDER_TIMEOUT: "1h" });
  await using hasty = await startShop("bun", { ...env, SHOP_ORDER_TIMEOUT: "100ms" });
  const ada = await order(patient, "ada");
  for (const name of ["bob", "eve"]) {
    const client = await order(hasty, name);
    await eventually(() => statuses(client), ["closed"]);
  }
  expect(await statuses(ada)).toEqual(["unpaid"]);
  await eventually(() => replicasOf(patient, /^expiry-/), [1, 1]);
  expect(await patient.stop("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
});

check("an order that is placed while Redis is away still closes", async () => {
  await using redis = await startRedis();
  await using counter = await openCounter({
    cart: [[1, 1]],
    env: { REDIS_URL: redis.url, SHOP_ORDER_TIMEOUT: "100ms" },
  });
  const stock = counter.stock(1);
  await redis.stop();
  const ada = counter.as("ada");
  expect((await checkOut(ada)).status).toBe(201);
  await eventually(() => statuses(ada), ["closed"]);
  expect(counter.stock(1)).toBe(stock);
});

check("the job that the schedule makes opens the flash sale", async () => {
  await using server = await startRedis();
  using redis = await openRedis(server.url);
  await using counter = await openCounter({ env: { REDIS_URL: server.url } });
  const { length } = counter.sales.list();
  expect(length).toBeGreaterThan(0);
  counter.db.exec("DELETE FROM opened_sales");
  const queue = new Queue(poolNameFor(counter.db, "sales"), { connection: redis, prefix: "shop-fleet:v1:jobs" });
  await eventually(async () => (await queue.getJobSchedulers()).map(({ pattern }) => pattern), ["* * * * *"]);
  // In place of waiting for the full minute.
  await queue.promoteJobs();
  await eventually(() => counter.sales.list().length, length);
  await queue.close();
});
