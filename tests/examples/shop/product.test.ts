import { expect, spyOn, test } from "bun:test";
import { VirtualTime } from "heddle/testing";
import { Catalogue } from "../../../examples/shop/catalogue/catalogue.ts";
import { readConfig } from "../../../examples/shop/config.ts";
import { skuAfterChoosing } from "../../../examples/shop/product/options.ts";
import { openShop } from "../../../examples/shop/shop.ts";

async function virtualShop(env = {}) {
  const time = new VirtualTime();
  const config = readConfig(env);
  const shop = await openShop(config);
  const request = async (path, init) => await shop.app.request(path, init);
  return {
    time,
    request,
    stats: () => shop.runtime.pool("product").stats(),
    async get(path) {
      const start = time.elapsed;
      const response = await time.run(request(path));
      return {
        status: response.status,
        headers: response.headers,
        took: time.elapsed - start,
        text: await response.text(),
      };
    },
    async patch(settings) {
      const headers = { Authorization: `Bearer ${config.adminToken}`, "Content-Type": "application/json" };
      const response = await request("/admin/pools/product", {
        method: "PATCH",
        headers,
        body: JSON.stringify(settings),
      });
      expect(response.status).toBe(200);
    },
    async [Symbol.asyncDispose]() {
      using _ = time;
      await time.run(shop[Symbol.asyncDispose]());
    },
  };
}

test("the page takes its critical path of 200 ms, against 550 ms in series", async () => {
  await using shop = await virtualShop();
  const parallel = await shop.get("/api/products/1");
  const serial = await shop.get("/api/products/1?mode=serial");
  expect([parallel.took, serial.took]).toEqual([200, 550]);
  expect(serial.text).toBe(parallel.text);
  expect((await shop.get("/products/1")).text).toContain("Loaded in 200 ms");
});

test("a latency of 0 takes no time", async () => {
  await using shop = await virtualShop({ SHOP_LATENCY: "0" });
  const { status, took, text } = await shop.get("/products/1");
  expect([status, took]).toEqual([200, 0]);
  expect(text).not.toContain("NaN");
});

test("a PATCH to one worker gives the serial time, shown as waits, and a PATCH back restores it", async () => {
  await using shop = await virtualShop();
  await shop.patch({ coreSize: 1, maxSize: 1 });
  const { took, headers } = await shop.get("/products/1");
  expect(took).toBe(550);
  expect(headers.get("Server-Timing")).toBe(
    "info;dur=50, info-wait;dur=0, images;dur=50, images-wait;dur=50, promotion;dur=100, promotion-wait;dur=100, " +
      "saleAttrs;dur=100, saleAttrs-wait;dur=150, specGroups;dur=150, specGroups-wait;dur=250, " +
      "description;dur=100, description-wait;dur=400, total;dur=550",
  );
  await shop.patch({ coreSize: 20, maxSize: 200 });
  expect((await shop.get("/products/1")).took).toBe(200);
});

test("resizing under load fails no admitted request, and mixes none up", async () => {
  await using shop = await virtualShop();
  const answers = [];
  for (const size of [1, 50, 2, 200, 1, 7, 3, 20]) {
    for (let skuId = 1; skuId <= 12; skuId++) answers.push(shop.request(`/api/products/${skuId}`));
    await shop.time.advance(30);
    await shop.patch({ coreSize: size, maxSize: size });
    await shop.time.advance(30);
  }
  for (const [index, response] of (await shop.time.run(Promise.all(answers))).entries()) {
    expect(await response.json()).toMatchObject({ info: { skuId: index % 12 + 1 }, degraded: [] });
  }
  expect(shop.stats()).toMatchObject({ submitted: 96 * 6, succeeded: 96 * 6 });
});

test("the JSON has a key a step, and each option's values with their SKUs", async () => {
  await using shop = await virtualShop();
  const detail = JSON.parse((await shop.get("/api/products/7")).text);
  expect(Object.keys(detail).sort())
    .toEqual(["degraded", "description", "images", "info", "promotion", "saleAttrs", "specGroups"]);
  expect(detail).toMatchObject({
    info: { skuId: 7, spuId: 1, catalogId: 1, price: 69900 },
    promotion: { price: 59900 },
  });
  expect(detail.saleAttrs.map(({ values }) => Object.fromEntries(values.map((v) => [v.value, v.skuIds])))).toEqual([
    { silver: [1, 2], black: [3, 4], green: [5, 6], purple: [7, 8] },
    { "128 GB": [1, 3, 5, 7], "256 GB": [2, 4, 6, 8] },
  ]);
});

test("choosing purple with 128 GB leads to SKU 7, and keeps the mode", async () => {
  await using shop = await virtualShop();
  const follow = async (path, label) => (await shop.get(path)).text.match(`href="([^"]+)"[^>]*>\\s*${label}\\s*<`)[1];
  expect(await follow("/products/1", "purple")).toBe("/products/7");
  expect(await follow("/products/2", "purple")).toBe("/products/8");
  expect(await follow("/products/8?mode=serial", "128 GB")).toBe("/products/7?mode=serial");
});

test("a choice with no SKU in the intersection leads to one that has the value", () => {
  const option = (...groups) => ({ values: groups.map((skuIds) => ({ skuIds })) });
  expect(skuAfterChoosing([3], 2, [option([1, 2], [3]), option([1, 3], [2])])).toBe(3);
});

test("all that the pages link to or load is served by the shop", async () => {
  await using shop = await virtualShop({ SHOP_LATENCY: "0" });
  const paths = new Set(["/"]);
  for (const path of paths) {
    const { status, text } = await shop.get(path);
    expect([path, status]).toEqual([path, 200]);
    for (const [, link] of text.matchAll(/(?:href|src)="([^"?][^"]*)"/g)) {
      paths.add(link.startsWith("./") ? new URL(link, `http://localhost${path}`).pathname : link);
    }
  }
  expect([...paths].filter((path) => !/^\/(?!\/)/.test(path))).toEqual([]);
  expect([...paths].filter((path) => path.startsWith("/products/"))).toHaveLength(12);
});

test("an unknown SKU is a 404 as soon as info knows, and cancels the rest", async () => {
  await using shop = await virtualShop();
  const { status, took, text } = await shop.get("/api/products/999");
  expect([status, took]).toEqual([404, 50]);
  expect(JSON.parse(text).detail).toContain("999");
  expect(shop.stats()).toMatchObject({ submitted: 3, active: 0, queued: 0 });
  expect(shop.stats().cancelled).toBeGreaterThan(0);
});

test("a malformed SKU or mode costs the pool nothing, and is shown as text", async () => {
  await using shop = await virtualShop();
  const sku = await shop.get("/products/%3Cb%3E");
  const mode = await shop.get("/products/1?mode=%3Cb%3E");
  expect([sku.status, mode.status, shop.stats().submitted]).toEqual([404, 400, 0]);
  for (const { text } of [sku, mode]) expect(text).toContain("&lt;b&gt;");
});

test("a broken service costs the page one part, unless it is info", async () => {
  await using shop = await virtualShop();
  const breakDown = (name) =>
    spyOn(Catalogue.prototype, name).mockImplementation(() => {
      throw new Error("disk on fire");
    });
  const spies = ["warn", "error"].map((level) => spyOn(console, level).mockImplementation(() => {}));
  try {
    spies.push(breakDown("specGroups"), breakDown("promotion"));
    expect(JSON.parse((await shop.get("/api/products/7")).text))
      .toMatchObject({ degraded: ["promotion", "specGroups"], promotion: null, specGroups: [], info: { skuId: 7 } });
    expect(spies[0]).toHaveBeenCalledTimes(2);
    expect((await shop.get("/products/7")).text).toContain("did not load: promotion, specGroups");

    spies.push(breakDown("info"));
    const { status, text } = await shop.get("/api/products/7");
    expect(status).toBe(500);
    expect(text).not.toContain("disk on fire");
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
});

for (const full of [{ queueCapacity: 0 }, { queueCapacity: 0, rejection: "discard" }, { queueTimeout: 60 }]) {
  test(`a step that a pool with ${JSON.stringify(full)} has no room for is a 503, not a degraded page`, async () => {
    await using shop = await virtualShop();
    await shop.patch({ coreSize: 1, maxSize: 1, ...full });
    for (const path of ["/products/1", "/api/products/1"]) {
      const { status, headers } = await shop.get(path);
      expect([status, headers.get("Retry-After")]).toEqual([503, "1"]);
      expect(shop.stats()).toMatchObject({ active: 0, queued: 0 });
    }
  });
}

test("the admin API wants its token", async () => {
  await using shop = await virtualShop();
  expect((await shop.get("/admin/pools")).status).toBe(401);
});
