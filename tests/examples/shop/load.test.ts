import { expect, spyOn, test } from "bun:test";
import { VirtualTime } from "heddle/testing";
import { readConfig } from "../../../examples/shop/config.ts";
import { openShop } from "../../../examples/shop/shop.ts";

const flip = (shop, to, headers = { Origin: "http://localhost" }) =>
  shop.app.request(`/load/${to}`, { method: "POST", headers });
const isOn = async (shop) => (await (await shop.app.request("/api/load")).json()).on;

function muteAlarms() {
  const warn = spyOn(console, "warn").mockImplementation(() => {});
  return { [Symbol.dispose]: () => warn.mockRestore() };
}

test("the load saturates the product pool, a core of 60 mends it, and only the catalogue is autoscaled", async () => {
  using _quiet = muteAlarms();
  using time = new VirtualTime();
  await using shop = await openShop(readConfig({}));
  const pool = shop.runtime.pool("product");
  await flip(shop, "start");
  await time.advance("25s");
  expect(pool.stats().queued).toBeGreaterThan(300);
  expect(pool.stats().largestPoolSize).toBe(20);
  pool.configure({ coreSize: 60 });
  await time.advance("8s");
  expect(pool.stats().queued).toBe(0);
  const scaled = shop.runtime.changes().filter(({ by }) => by === "autoscale").map(({ pool }) => pool);
  expect([...new Set(scaled)]).toEqual(["catalogue"]);
});

test("the load is bounded, cannot be prolonged, and stops by itself", async () => {
  using _quiet = muteAlarms();
  using time = new VirtualTime();
  await using shop = await openShop(readConfig({}));
  const pool = shop.runtime.pool("product");
  pool.configure({ queueCapacity: "unbounded" });
  pool.pause();
  await flip(shop, "start");
  await time.advance("119s");
  await flip(shop, "start");
  expect([await isOn(shop), pool.stats().queued]).toEqual([true, 250 * 3]);
  await time.advance("2s");
  expect([await isOn(shop), pool.stats().queued]).toEqual([false, 0]);
});

test("another site cannot flip the switch", async () => {
  await using shop = await openShop(readConfig({}));
  const headers = { Origin: "http://elsewhere.test", "Sec-Fetch-Site": "cross-site" };
  expect((await flip(shop, "start", headers)).status).toBe(403);
  expect(await isOn(shop)).toBe(false);
});

test("the shop serves metrics, alarms and its config's status", async () => {
  await using shop = await openShop(readConfig({ ADMIN_TOKEN: "t" }));
  for (const path of ["metrics", "alarms", "config"]) {
    expect((await shop.app.request(`/admin/${path}`, { headers: { Authorization: "Bearer t" } })).status).toBe(200);
  }
});
