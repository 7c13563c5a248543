import { describe, expect, test } from "bun:test";
import { readConfig } from "../../../examples/shop/config.ts";
import { openShop } from "../../../examples/shop/shop.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { Client } from "./client.ts";
import { startShop } from "./running_shop.ts";

const TIMEOUT = 45_000;
const times = (count, fn) => Promise.all(Array.from({ length: count }, (_, index) => fn(index)));
const add = (client, skuId, count, headers) => client.post("/api/cart/items", { skuId, count }, headers);
const countsIn = ({ body }) => Object.fromEntries(body.items.map((line) => [line.skuId, line.count]));
const counts = async (client) => countsIn(await client.get("/api/cart"));

/** The clients are one browser, which may reach several shops. */
async function raceAdds(clients) {
  await clients[0].get("/api/cart");
  const answers = await times(200, (n) => add(clients[n % clients.length], 7, 1));
  expect(answers.map(({ status }) => status)).toEqual(Array(200).fill(200));
  await times(40, (n) => add(clients[n % clients.length], 1, 2, { "Idempotency-Key": "once" }));
  for (const client of clients) expect(await counts(client)).toEqual({ 1: 2, 7: 200 });
}

async function raceMerges(clients) {
  const [first] = clients;
  await first.register("ann");
  await add(first, 1, 1);
  await first.logout();
  await add(first, 1, 2);
  expect(countsIn(await add(first, 2, 1))).toEqual({ 1: 2, 2: 1 });
  await first.login("ann");
  expect(await times(50, (n) => counts(clients[n % clients.length]))).toEqual(Array(50).fill({ 1: 3, 2: 1 }));
  await first.logout();
  expect(await counts(first)).toEqual({});
}

for (const kind of ["SQLite", "Redis"]) {
  const check = (name, body) =>
    test.skipIf(kind === "Redis" && withoutRedis)(name, async () => {
      await using redis = kind === "Redis" ? await startRedis() : undefined;
      await using shop = await openShop(readConfig({ SHOP_LATENCY: "0.01", REDIS_URL: redis?.url }));
      await body(new Client(shop), shop);
    }, TIMEOUT);

  describe(`the cart's routes on ${kind}`, () => {
    check("count each of 200 concurrent adds, and a retried one once", (client) => raceAdds([client]));
    check("merge once when requests race after a login", (client) => raceMerges([client]));

    check("add, set, remove and clear, and total the checked lines", async (client) => {
      const { title, image, price } = (await client.get("/api/products/7")).body.info;
      const attrs = [expect.stringMatching(/: purple$/), expect.stringMatching(/: 128 GB$/)];
      expect((await add(client, 7, 2)).body).toEqual({
        items: [{ skuId: 7, title, image, price, attrs, count: 2, checked: true }],
        count: 2,
        total: 2 * price,
      });
      await add(client, 1, 1);
      await client.patch("/api/cart/items/1", { checked: false });
      await client.patch("/api/cart/items/1", { count: 4 });
      expect((await client.patch("/api/cart/items/7", { count: 5 })).body).toMatchObject({
        count: 9,
        total: 5 * price,
      });
      expect(countsIn(await client.delete("/api/cart/items/7"))).toEqual({ 1: 4 });
      expect((await client.delete("/api/cart")).body).toEqual({ items: [], count: 0, total: 0 });
    });

    check("refuse bad input with its reason, and change nothing", async (client) => {
      await add(client, 1, 2);
      const refused = async (answer, status, reason) =>
        expect((await answer).body).toMatchObject({ status, detail: expect.stringContaining(reason) });
      const reasons = [[0, "at least 1"], [-1, "at least 1"], [1.5, "a whole number"], [1000, "at most 999"]];
      for (const [count, reason] of [...reasons, ...["x", "", null, true, [1]].map((count) => [count, "a number"])]) {
        await refused(add(client, 1, count), 400, `count must be ${reason}`);
        await refused(client.patch("/api/cart/items/1", { count }), 400, `count must be ${reason}`);
      }
      await refused(add(client, 1, 998), 422, "more than the 999");
      await refused(add(client, undefined, 1), 400, "skuId");
      await refused(add(client, 4040, 1), 404, "no product");
      await refused(add(client, 1, 1, { "Idempotency-Key": "k".repeat(256) }), 400, "Idempotency-Key");
      await refused(client.patch("/api/cart/items/2", { count: 1 }), 404, "not in the cart");
      await refused(client.patch("/api/cart/items/1", { count: 5, checked: 1 }), 400, "true or false");
      await refused(client.patch("/api/cart/items/1", {}), 400, "count, checked or both");
      expect(await counts(client)).toEqual({ 1: 2 });
    });

    check("give a forged or altered cookie an empty cart", async (guest, shop) => {
      const user = new Client(shop);
      await user.register("ann");
      await Promise.all([add(user, 1, 1), add(guest, 2, 1)]);
      const genuine = guest.cookies.get("user-key");
      const [id, signature] = genuine.split(".");
      const othersSignature = user.cookies.get("user-key").split(".")[1];
      const forgeries = [
        id,
        `${id}.`,
        `${id}.${othersSignature}`,
        `${genuine}x`,
        `ann.${signature}`,
        "ann",
        "user:ann",
      ];
      for (const forged of forgeries) {
        expect(await counts(new Client(shop, new Map([["user-key", forged], ["session", forged]])))).toEqual({});
      }
      expect(await counts(new Client(shop, new Map([["user-key", genuine]])))).toEqual({ 2: 1 });
      expect(await counts(user)).toEqual({ 1: 1 });
    });

    check("redirect after each form, and add once for a double click", async (client) => {
      const keyOnPage = async () => (await client.get("/products/7")).text.match(/name="key" value="(.+?)"/)[1];
      async function submit(path, fields) {
        const { status, headers } = await client.form(path, fields);
        expect([status, headers.get("Location")]).toEqual([303, "/cart"]);
      }
      const key = await keyOnPage();
      await times(2, () => submit("/cart/items", { skuId: 7, count: 2, key }));
      await submit("/cart/items", { skuId: 7, count: 2, key: await keyOnPage() });
      expect(await counts(client)).toEqual({ 7: 4 });
      await submit("/cart/items/7", { count: 6 });
      await submit("/cart/items/7", { checked: false });
      expect((await client.get("/cart")).text).toMatch(/aria-checked="false".*name="count" value="6".*disabled/s);
      await add(client, 1, 1);
      await submit("/cart/items/7/remove");
      expect(await counts(client)).toEqual({ 1: 1 });
      await submit("/cart/clear");
      expect((await client.get("/cart")).text).toContain("Your cart is empty");
    });
  });
}

test.skipIf(withoutRedis)("a shop on Bun and one on Deno pass the races on one Redis", async () => {
  await using redis = await startRedis();
  await using bun = await startShop("bun", { REDIS_URL: redis.url });
  await using deno = await startShop("deno", { REDIS_URL: redis.url });
  for (const race of [raceAdds, raceMerges]) {
    const cookies = new Map();
    await race([bun, deno].map((shop) => new Client(shop.page.origin, cookies)));
  }
}, TIMEOUT);

for (const outage of ["killed", "hung"]) {
  test.skipIf(withoutRedis)(`the cart answers 503 promptly while Redis is ${outage}, then recovers`, async () => {
    await using redis = await startRedis({ appendOnly: true });
    await using shop = await openShop(readConfig({ SHOP_LATENCY: "0", REDIS_URL: redis.url }));
    const client = new Client(shop);
    await add(client, 1, 2);

    await (outage === "killed" ? redis.stop() : redis.signal("SIGSTOP"));
    const answers = await Promise.race([
      times(100, () => add(client, 1, 1)),
      new Promise((resolve) => AbortSignal.timeout(5000).onabort = () => resolve([])),
    ]);
    expect(answers.map(({ status, headers }) => [status, headers.get("Retry-After")])).toEqual(
      Array(100).fill([503, "1"]),
    );

    await (outage === "killed" ? redis.start() : redis.signal("SIGCONT"));
    while ((await client.get("/api/cart")).status === 503) await new Promise((resolve) => setTimeout(resolve, 20));
    expect(countsIn(await add(client, 1, 1))).toEqual({ 1: 3 });
  }, TIMEOUT);
}
