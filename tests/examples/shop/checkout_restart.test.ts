import { expect, test } from "bun:test";
import { openDatabase } from "../../../examples/shop/database/database.ts";
import { eventually } from "../../support/eventually.ts";
import { runtimes } from "../../support/runtimes.ts";
import { checkOut, databaseFile } from "./checkout_counter.ts";
import { Client } from "./client.ts";
import { startShop } from "./running_shop.ts";

for (const runtime of runtimes) {
  test(`a shop on ${runtime} that is killed and restarted frees an unpaid order's stock, once`, async () => {
    using file = databaseFile();
    const env = { SHOP_DB: file.path, SHOP_LATENCY: "0", SHOP_ORDER_TIMEOUT: "1h", REDIS_URL: "" };
    const cookies = new Map();
    const stock = async (client) => (await client.get("/api/products/12")).body.info.stock;

    await using first = await startShop(runtime, env);
    const ada = new Client(first.page, cookies);
    await ada.register("ada");
    for (const count of [1, 2]) {
      await ada.post("/api/cart/items", { skuId: 12, count });
      expect((await checkOut(ada)).status).toBe(201);
    }
    await ada.post("/api/orders/1/pay");
    expect([await stock(ada), (await ada.get("/api/cart")).body.count]).toEqual([0, 0]);
    await first.stop("SIGKILL");

    // The hour passes while the shop is down.
    const db = openDatabase(file.path);
    db.exec("UPDATE orders SET closes_at = closes_at - 3600000");
    db.close();

    for (let restarts = 0; restarts < 2; restarts++) {
      await using shop = await startShop(runtime, env);
      const ada = new Client(shop.page, cookies);
      const statuses = async () => (await ada.get("/api/orders")).body.map(({ status }) => status);
      await eventually(statuses, ["closed", "paid"]);
      expect(await stock(ada)).toBe(2);
      await shop.stop("SIGKILL");
    }
  }, 60_000);
}
