import { expect, setDefaultTimeout, test } from "bun:test";
import { VirtualTime } from "heddle/testing";
import { databaseFile, openCounter, tally } from "./checkout_counter.ts";

setDefaultTimeout(30_000);

const buy = (shop, username, id = 1) => shop.as(username).post(`/api/sale/${id}/buy`);
const crowd = (size, act) => Promise.all(Array.from({ length: size }, (_, i) => act(i)));

test("1,000 buyers for 100 items make exactly 100 orders, and only those are queued", async () => {
  await using shop = await openCounter();
  expect((await shop.as(undefined).get("/api/sale")).body).toMatchObject([{ id: 1, price: 599_00, left: 100 }]);
  expect(tally(await crowd(1000, (i) => buy(shop, `user${i}`)))).toEqual({ 201: 100, "sold-out": 900 });
  expect([shop.orders.unpaid().length, shop.stock(7), shop.sales.list()[0].left]).toEqual([100, 400, 0]);
  expect(shop.runtime.pool("orders").stats().submitted).toBe(100);
});

test("latecomers are refused while the winners' orders are still queued", async () => {
  await using shop = await openCounter();
  shop.runtime.pool("orders").pause();
  const winners = crowd(100, (i) => buy(shop, `user${i}`));
  expect((await buy(shop, "late")).body.code).toBe("sold-out");
  expect(shop.orders.unpaid()).toEqual([]);
  shop.runtime.pool("orders").resume();
  expect(tally(await winners)).toEqual({ 201: 100 });
});

test("a buyer's repeated clicks get one item, and keep none from the others", async () => {
  await using shop = await openCounter();
  expect(tally(await crowd(500, (i) => buy(shop, `user${Math.floor(i / 5)}`))))
    .toEqual({ 201: 100, "already-bought": 400 });
  expect((await buy(shop, "user0")).body.code).toBe("already-bought");
});

test("two shops on one file neither oversell nor sell twice to one user", async () => {
  using file = databaseFile();
  await using one = await openCounter({ env: { SHOP_DB: file.path } });
  await using two = await openCounter({ env: { SHOP_DB: file.path } });
  expect(tally(await Promise.all([buy(one, "ada"), buy(two, "ada")]))).toEqual({ 201: 1, "already-bought": 1 });
  expect(tally(await crowd(400, (i) => buy(i % 2 ? one : two, `user${i}`)))).toEqual({ 201: 99, "sold-out": 301 });

  two.orders.close(1);
  expect(tally(await crowd(5, (i) => buy(one, `late${i}`)))).toEqual({ 201: 1, "sold-out": 4 });
  expect(one.stock(7)).toBe(400);
});

test("an order that the pool refuses gives its item back", async () => {
  await using shop = await openCounter();
  shop.runtime.pool("orders").configure({ queueCapacity: 0 });
  expect(tally(await crowd(100, (i) => buy(shop, `user${i}`)))).toEqual({ 201: 4, 503: 96 });
  shop.runtime.pool("orders").configure({ queueCapacity: 100 });
  expect(tally(await crowd(100, (i) => buy(shop, `user${i}`)))).toEqual({ 201: 96, "already-bought": 4 });
});

test("a purchase needs a login, an opened sale, its window and stock", async () => {
  await using shop = await openCounter();
  const refusal = async (...args) => (await buy(shop, ...args)).body.code;
  expect(await refusal(undefined)).toBe("login-required");
  expect(await refusal("ada", 2)).toBe("no-such-sale");
  shop.db.exec("UPDATE skus SET stock = 0");
  expect((await shop.as("ada").form("/sale/1/buy")).text).toContain("This sale has sold out.");
  shop.db.exec(`UPDATE flash_sales SET starts_at = ${Date.now() + 600_000}`);
  expect(await refusal("ada")).toBe("sale-not-started");
  shop.db.exec("UPDATE flash_sales SET starts_at = 0, ends_at = 1");
  expect(await refusal("ada")).toBe("sale-ended");
});

test("opening again refills nothing, and the cron opens a new sale after the last has ended", async () => {
  using time = new VirtualTime();
  await using shop = await openCounter();
  await buy(shop, "ada");
  shop.sales.openSales();
  await time.advance("2m");
  expect(shop.sales.list()).toMatchObject([{ id: 1, quantity: 100, left: 99 }]);
  shop.db.exec("UPDATE flash_sales SET ends_at = 1");
  await time.advance("2m");
  expect(shop.sales.list()).toMatchObject([{ id: 2, left: 100 }]);
  expect((await buy(shop, "ada", 2)).status).toBe(201);
});
