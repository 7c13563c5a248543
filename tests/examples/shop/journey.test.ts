import { expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readConfig } from "../../../examples/shop/config.ts";
import { openDatabase } from "../../../examples/shop/database/database.ts";
import { serve } from "../../../examples/shop/server.ts";
import { openShop } from "../../../examples/shop/shop.ts";
import { launch, noBrowser } from "../../plugins/admin/browser.ts";
import { Client, PASSWORD } from "./client.ts";

const USER = `<marquee>"Ada" & co</marquee>`;
const PRODUCT = `"><marquee>Phone</marquee>`;
const ADDRESS = { host: "127.0.0.1", port: 0 };

/** Runs `body` on a served shop, whose SKU 7 has markup in its name, and a page without JavaScript. */
const journey = (title, body) =>
  test.skipIf(noBrowser)(title, async () => {
    await using stack = new AsyncDisposableStack();
    const folder = stack.adopt(
      mkdtempSync(join(tmpdir(), "heddle-shop-")),
      (path) => rmSync(path, { recursive: true }),
    );
    const SHOP_DB = join(folder, "shop.db");
    const shop = stack.use(await openShop(readConfig({ SHOP_DB, SHOP_LATENCY: "0" })));
    stack.adopt(openDatabase(SHOP_DB), (db) => db.close()).prepare("UPDATE skus SET title = ? WHERE id = 7").run(
      PRODUCT,
    );
    const { origin } = stack.use(serve(shop.app.fetch, ADDRESS));
    const browser = stack.adopt(await launch(), (browser) => browser.close());
    const page = await browser.newPage({ baseURL: origin, javaScriptEnabled: false });
    await body(page, origin);
  }, 90_000);

async function click(page, role, name) {
  await Promise.all([page.waitForEvent("load"), page.getByRole(role, { name }).click()]);
  expect(await page.locator("marquee").count()).toBe(0);
}

async function add(page, count) {
  await page.getByLabel("Count", { exact: true }).fill(String(count));
  await click(page, "button", "Add to cart");
}

async function enter(page, button) {
  await page.getByLabel("Username").fill(USER);
  await page.getByLabel("Password").fill(PASSWORD);
  await click(page, "button", button);
}

const countOf = (page, title) => page.getByLabel(`Count of ${title}`).inputValue();
const counts = async (page) => await Promise.all((await page.getByLabel("Count of").all()).map((n) => n.inputValue()));

journey("a guest picks a variant, adds, refreshes, logs in to a merged cart and checks out", async (page, origin) => {
  const elsewhere = new Client(origin);
  await elsewhere.register(USER);
  await elsewhere.post("/api/cart/items", { skuId: 7, count: 1 });

  await page.goto("/products/2");
  await add(page, 1);
  await page.goto("/products/2");
  await click(page, "link", /^purple$/i);
  await click(page, "link", /^128 GB$/);
  expect(page.url()).toBe(`${origin}/products/7`);
  expect(await page.locator("h1").textContent()).toBe(PRODUCT);
  await add(page, 2);
  await page.reload();
  expect(await countOf(page, PRODUCT)).toBe("2");

  await click(page, "link", "Log in");
  await enter(page, "Log in");
  expect(await page.locator("header bdi").textContent()).toBe(USER);
  expect(await countOf(page, PRODUCT)).toBe("3");
  expect((await counts(page)).toSorted()).toEqual(["1", "3"]);
  const { total } = (await elsewhere.get("/api/cart")).body;

  await click(page, "button", "Check out");
  await click(page, "button", "Place the order");
  await click(page, "button", /^Pay /);
  expect(await page.locator(".order-status").textContent()).toBe("paid");
  await click(page, "link", /^Orders$/);
  expect(await page.locator("main").textContent()).toContain(PRODUCT);
  expect((await elsewhere.get("/api/orders")).text).toContain(`"total":${total}`);
  expect((await elsewhere.get("/api/cart")).body.items).toEqual([]);

  await click(page, "button", "Log out");
  await page.goto("/orders");
  expect(await page.locator("h1").textContent()).toBe("Log in");
});

journey("a form on another origin's page is refused, though the browser sends the cookies", async (page, origin) => {
  await page.goto("/register");
  await enter(page, "Register");

  // Another port is another origin but the same site, so SameSite cookies do not help.
  const form = `<form method="post" action="${origin}/cart/items">
    <input name="skuId" value="7"><input name="count" value="1"><button>Send</button></form>`;
  await using other = serve(() => new Response(form, { headers: { "Content-Type": "text/html" } }), ADDRESS);
  await page.goto(other.origin);
  await click(page, "button", "Send");
  expect(await page.locator("h1").textContent()).toBe("Forbidden");

  await page.goto("/cart");
  expect(await page.locator("header bdi").textContent()).toBe(USER);
  expect(await page.locator("main").textContent()).toContain("Your cart is empty");
});
