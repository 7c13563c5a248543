import { describe, expect, test } from "bun:test";
import { connect } from "node:net";
import { runScript, runtimes } from "../../support/runtimes.ts";
import { ENV, MAIN, sendCurlLine, startShop } from "./running_shop.ts";

for (const runtime of runtimes) {
  describe(`the shop on ${runtime}`, () => {
    test("prints curl lines that resize the pool, whatever the token holds", async () => {
      const token = `it's-"$HOME"-\\!`;
      await using shop = await startShop(runtime, { ADMIN_TOKEN: token });
      expect(shop.token).toBe(token);
      expect(await (await sendCurlLine(shop.curlLines[0])).json()).toMatchObject({ coreSize: 1, maxSize: 1 });
      expect(await (await sendCurlLine(shop.curlLines[1])).json()).toMatchObject({ coreSize: 20, maxSize: 200 });
    });

    test("cancels the steps of a client that disconnects", async () => {
      await using shop = await startShop(runtime, { SHOP_LATENCY: "1000" });
      const socket = connect(Number(shop.page.port), "127.0.0.1");
      socket.write("GET /products/1 HTTP/1.1\r\nHost: shop\r\n\r\n");
      await shop.until((pool) => pool.active === 3);
      socket.destroy();
      expect(await shop.until((pool) => pool.active === 0)).toMatchObject({ submitted: 3, cancelled: 3 });
      expect(await shop.stop("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
    });

    for (const signal of ["SIGINT", "SIGTERM"]) {
      test(`answers the request in flight in full on ${signal}, then exits cleanly`, async () => {
        await using shop = await startShop(runtime, { SHOP_LATENCY: "0.2" });
        const answer = fetch(new URL("/api/products/1?mode=serial", shop.page)).then((response) => response.json());
        await shop.until((pool) => pool.submitted > 0);
        const exit = shop.stop(signal);
        expect(await answer).toMatchObject({ info: { skuId: 1 }, degraded: [] });
        expect(await exit).toMatchObject({ code: 0, stderr: "" });
      });
    }

    test("stops at once and cleanly with a dashboard open and the load on", async () => {
      await using shop = await startShop(runtime);
      const headers = { Authorization: `Bearer ${shop.token}`, Origin: shop.page.origin };
      const stream = (await fetch(new URL("/admin/events", shop.page), { headers })).text();
      await (await fetch(new URL("/load/start", shop.page), { method: "POST", headers })).text();
      await shop.until((pool) => pool.active > 0);
      expect(await shop.stop("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
      expect(await stream).toContain("event: sample");
    });

    test("says so in one line when its port is taken", async () => {
      await using shop = await startShop(runtime);
      const { code, stderr } = await runScript(runtime, MAIN, { env: { ...ENV, PORT: shop.page.port } });
      expect(code).toBe(1);
      expect(stderr).toMatch(new RegExp(`^The shop cannot start. Invalid PORT ${shop.page.port}: already in use.*\n$`));
    });

    test("says so in one line when a setting is bad", async () => {
      const { code, stderr } = await runScript(runtime, MAIN, { env: { ...ENV, SHOP_LATENCY: "fast" } });
      expect(code).toBe(1);
      expect(stderr).toMatch(/^The shop cannot start. Invalid SHOP_LATENCY "fast": expected a number.*\n$/);
    });
  });
}
