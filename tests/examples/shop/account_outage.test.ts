import { expect, spyOn, test } from "bun:test";
import { sleep } from "heddle";
import { readConfig } from "../../../examples/shop/config.ts";
import { isRedisOutage, openRedis } from "../../../examples/shop/database/redis.ts";
import { openShop } from "../../../examples/shop/shop.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { Client } from "./client.ts";

const check = (title, body) =>
  test.skipIf(withoutRedis)(title, async () => {
    const warn = spyOn(console, "warn").mockImplementation(() => {});
    await body(warn).finally(() => warn.mockRestore());
  }, 30_000);
const open = (redis) => openShop(readConfig({ SHOP_LATENCY: "0", REDIS_URL: redis.url }));

async function recovered(client) {
  while ((await client.get("/api/cart")).status === 503) await sleep(20);
  return (await client.get("/api/cart")).body;
}

const FAULTS = {
  dies: [(redis) => redis.stop(), (redis) => redis.start()],
  hangs: [(redis) => redis.signal("SIGSTOP"), (redis) => redis.signal("SIGCONT")],
};

for (const [fault, [begin, end]] of Object.entries(FAULTS)) {
  check(`when Redis ${fault}, carts and logins answer 503, products still show, and all comes back`, async (warn) => {
    await using redis = await startRedis({ appendOnly: true });
    await using shop = await open(redis);
    const client = new Client(shop);
    await client.register("ada");
    await client.post("/api/cart/items", { skuId: 1, count: 2 });
    const cookies = new Map(client.cookies);

    await begin(redis);
    const answers = [
      await client.get("/api/cart"),
      await client.post("/api/cart/items", { skuId: 1, count: 1 }),
      await client.login("ada"),
    ];
    for (const { status, headers, body } of answers) {
      expect([status, headers.get("Retry-After"), body.code]).toEqual([503, "1", "store-unavailable"]);
    }
    for (const path of ["/", "/products/1", "/api/products/1"]) expect((await client.get(path)).status).toBe(200);

    await end(redis);
    expect((await recovered(client)).count).toBe(2);
    expect((await client.get("/")).text).toContain("<bdi>ada</bdi>");
    expect(client.cookies).toEqual(cookies);
    expect(warn.mock.calls.flat().filter((line) => /^Redis is/.test(line))).toHaveLength(2);
  });
}

check("after Redis has lost its data, an old shop and a new one still accept each other's cookies", async () => {
  await using redis = await startRedis();
  await using old = await open(redis);
  const client = new Client(old);
  await client.get("/api/cart");
  await redis.stop();
  await redis.start();
  await using fresh = await open(redis);
  const twin = new Client(fresh, client.cookies);
  await twin.post("/api/cart/items", { skuId: 1, count: 1 });
  expect((await recovered(client)).count).toBe(1);
});

check("a command cut off in flight is an outage, and a wrong one is not", async () => {
  await using server = await startRedis();
  using redis = await openRedis(server.url);
  expect(isRedisOutage(await redis.call("nonsense").catch((error) => error))).toBe(false);
  server.signal("SIGSTOP");
  const cutOff = redis.get("key").catch((error) => error);
  await server.stop();
  expect(isRedisOutage(await cutOff)).toBe(true);
});

check("a shop that cannot reach Redis at its start says why, without the password", async () => {
  await using redis = await startRedis();
  await redis.stop();
  const error = await open({ url: redis.url.replace("//", "//:hush@") }).catch((error) => error);
  expect(error.message).toMatch(/REDIS_URL.*cannot connect.*ECONNREFUSED/);
  expect(error.message).not.toContain("hush");
});
