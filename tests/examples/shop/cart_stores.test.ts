import { describe, expect, test } from "bun:test";
import { CountDownLatch, Executor } from "heddle";
import { shopper } from "../../../examples/shop/account/shopper.ts";
import { ShopperCarts } from "../../../examples/shop/cart/carts.ts";
import { redisCartStore } from "../../../examples/shop/cart/redis_store.ts";
import { sqliteCartStore } from "../../../examples/shop/cart/sqlite_store.ts";
import { GUEST_LIFE, KEY_LIFE } from "../../../examples/shop/cart/store.ts";
import { openDatabase } from "../../../examples/shop/database/database.ts";
import { openRedis } from "../../../examples/shop/database/redis.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";

const TIMEOUT = 30_000;
const TITLE = `"Ünï" <b>/\\ 🧵`;
const times = (count, fn) => Promise.all(Array.from({ length: count }, (_, index) => fn(index)));
const asGuest = (fn, guestId = "g") => shopper.run({ guestId, username: undefined }, fn);
const asUser = (fn, guestId = "g") => shopper.run({ guestId, username: "ann" }, fn);

async function open(kind, now = Date.now) {
  const stack = new AsyncDisposableStack();
  const db = stack.adopt(openDatabase(":memory:"), (db) => db.close());
  const redis = kind === "Redis" ? stack.use(await openRedis(stack.use(await startRedis()).url)) : undefined;
  const fetches = [];
  const services = {
    info: (skuId) => (fetches.push(shopper.get()), Promise.resolve({ skuId, title: TITLE, image: "/i", price: 100 })),
    attrs: () => Promise.resolve([]),
  };
  // Two workers: adds that waited on the pool would leave none for the fetch.
  const pool = stack.use(new Executor({ coreSize: 2 }));
  const carts = new ShopperCarts(redis ? redisCartStore(redis) : sqliteCartStore(db, now), pool, services);
  return {
    db,
    redis,
    carts,
    services,
    fetches,
    add: (skuId, count, key) => carts.add({ skuId, count, key }),
    counts: async () => Object.fromEntries((await carts.view()).items.map((line) => [line.skuId, line.count])),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

for (const kind of ["SQLite", "Redis"]) {
  const check = (name, body) =>
    test.skipIf(kind === "Redis" && withoutRedis)(name, async () => {
      await using parts = await open(kind);
      await asGuest(() => body(parts));
    }, TIMEOUT);

  describe(`carts in ${kind}`, () => {
    check("make one fetch and a count of 200 from 200 racing adds", async ({ carts, add, fetches }) => {
      await times(200, () => add(1, 1));
      expect(await carts.view()).toEqual({
        items: [{ skuId: 1, title: TITLE, image: "/i", price: 100, attrs: [], count: 200, checked: true }],
        count: 200,
        total: 20_000,
      });
      expect(fetches).toEqual([{ guestId: "g", username: undefined }]);
    });

    check("fetch a SKU and its attributes side by side", async ({ add, counts, services }) => {
      const both = new CountDownLatch(2);
      for (const [name, call] of Object.entries(services)) {
        services[name] = (skuId) => (both.countDown(), both.wait().then(() => call(skuId)));
      }
      await add(1, 1);
      expect(await counts()).toEqual({ 1: 1 });
    });

    check("keep racing shoppers apart, also a guest whose id is a user's name", async ({ add, counts }) => {
      const guests = ["ann", "user:ann", "x"];
      await Promise.all([asUser(() => add(1, 9)), times(30, (n) => asGuest(() => add(1, n % 3 + 1), guests[n % 3]))]);
      expect(await times(3, (n) => asGuest(counts, guests[n]))).toEqual([{ 1: 10 }, { 1: 20 }, { 1: 30 }]);
      expect(await asUser(counts)).toEqual({ 1: 9 });
    });

    for (const name of ["info", "attrs"]) {
      check(`stay as they were when ${name} fails, with the key unused`, async ({ add, counts, services }) => {
        await add(1, 1);
        const working = services[name];
        services[name] = () => Promise.reject(new Error("down"));
        await expect(add(2, 1, "k")).rejects.toThrow("down");
        expect(await counts()).toEqual({ 1: 1 });
        await add(1, 1);
        services[name] = working;
        await add(2, 1, "k");
        expect(await counts()).toEqual({ 1: 2, 2: 1 });
      });
    }

    check("stop at 999 however adds race", async ({ add, counts }) => {
      const refusals = await times(12, () => add(1, 111).catch((error) => error.code));
      expect(refusals.filter(Boolean)).toEqual(["too-many", "too-many", "too-many"]);
      expect(await counts()).toEqual({ 1: 999 });
    });

    check("add once for a key, which belongs to the cart and follows its merge", async ({ carts, add, counts }) => {
      await times(50, () => add(1, 2, "k"));
      await expect(add(1, 3, "k")).rejects.toThrow("different add");
      await asGuest(() => add(1, 5, "k"), "other");
      expect(await asGuest(counts, "other")).toEqual({ 1: 5 });
      await asUser(async () => {
        await add(1, 2, "k");
        expect(await counts()).toEqual({ 1: 2 });
        await carts.clear();
        await add(1, 2, "k");
        expect(await counts()).toEqual({});
      });
    });

    check("merge once however many race, as far as 999", async ({ add, counts }) => {
      await asUser(() => Promise.all([add(1, 1), add(3, 600)]), "elsewhere");
      await Promise.all([add(1, 2), add(2, 1), add(3, 600)]);
      expect(await times(50, () => asUser(counts))).toEqual(Array(50).fill({ 1: 3, 2: 1, 3: 999 }));
      expect(await counts()).toEqual({});
    });

    check("lose no guest's add that races the merge", async ({ add, counts }) => {
      await times(100, (n) => n % 2 ? add(1, 1) : asUser(() => add(1, 1)));
      expect(await asUser(counts)).toEqual({ 1: 100 });
    });

    check("deduct what was ordered and keep the rest", async ({ carts, add, counts }) => {
      await times(3, (n) => add(n + 1, 3));
      await carts.deduct([{ skuId: 1, count: 2 }, { skuId: 2, count: 3 }, { skuId: 3, count: 4 }, {
        skuId: 4,
        count: 1,
      }]);
      expect(await counts()).toEqual({ 1: 1 });
    });
  });
}

test("SQLite forgets a guest's cart 30 days after the last add, and keeps a user's", async () => {
  let now = 0;
  await using parts = await open("SQLite", () => now);
  await asGuest(() => parts.add(1, 1, "k"), "merged");
  await asUser(parts.counts, "merged");
  await asGuest(() => parts.add(1, 1));
  now += GUEST_LIFE - 1;
  await asGuest(() => parts.add(2, 1));
  now += GUEST_LIFE - 1;
  expect(await asGuest(parts.counts)).toEqual({ 1: 1, 2: 1 });
  now += 1;
  expect(await asGuest(parts.counts)).toEqual({});
  expect(await asUser(parts.counts)).toEqual({ 1: 1 });
  expect(parts.db.prepare("SELECT * FROM cart_keys").all()).toEqual([]);
}, TIMEOUT);

test.skipIf(withoutRedis)("Redis expires a guest's cart and idempotency keys, and keeps a user's cart", async () => {
  await using parts = await open("Redis");
  const minutesLeft = async (key) => Math.round(await parts.redis.pttl(`shop:v1:${key}`) / 60_000);
  await asGuest(() => parts.add(7, 1, "k"));
  expect(await parts.redis.hkeys("shop:v1:cart:guest:g")).toEqual(["7"]);
  expect(await minutesLeft("cart:guest:g")).toBe(GUEST_LIFE / 60_000);
  expect(await minutesLeft("cart-keys:guest:g")).toBe(KEY_LIFE / 60_000);
  await asUser(parts.counts);
  expect(await minutesLeft("cart-keys:user:ann")).toBe(KEY_LIFE / 60_000);
  await asUser(() => parts.add(7, 1));
  expect(await parts.redis.pttl("shop:v1:cart:user:ann")).toBe(-1);
}, TIMEOUT);
