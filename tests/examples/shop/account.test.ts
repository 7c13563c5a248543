import { describe, expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { redisAccounts } from "../../../examples/shop/account/redis_store.ts";
import { shopper } from "../../../examples/shop/account/shopper.ts";
import { sqliteAccounts } from "../../../examples/shop/account/sqlite_store.ts";
import { readConfig } from "../../../examples/shop/config.ts";
import { openDatabase } from "../../../examples/shop/database/database.ts";
import { openRedis } from "../../../examples/shop/database/redis.ts";
import { openShop } from "../../../examples/shop/shop.ts";
import { startRedis, withoutRedis } from "../../support/redis.ts";
import { Client, PASSWORD } from "./client.ts";

const TIMEOUT = 30_000;

/** A shop with one more route, which tells what a pooled task sees as the shopper. */
async function open(env = {}) {
  const shop = await openShop(readConfig({ SHOP_LATENCY: "0", ...env }));
  shop.app.get("/api/who", async (c) => c.json(await shop.runtime.pool("cart").submit(() => shopper.get())));
  return shop;
}
const who = async (client) => (await client.get("/api/who")).body;

const STORES = {
  SQLite(stack) {
    const folder = stack.adopt(
      mkdtempSync(join(tmpdir(), "heddle-shop-")),
      (path) => rmSync(path, { recursive: true }),
    );
    const SHOP_DB = join(folder, "shop.db");
    return { env: { SHOP_DB }, store: sqliteAccounts(stack.adopt(openDatabase(SHOP_DB), (db) => db.close())) };
  },
  async Redis(stack) {
    const { url } = stack.use(await startRedis());
    return { env: { REDIS_URL: url }, store: redisAccounts(stack.use(await openRedis(url))) };
  },
};

for (const [name, prepare] of Object.entries(STORES)) {
  describe(`accounts in ${name}`, () => {
    const check = (title, body) =>
      test.skipIf(name === "Redis" && withoutRedis)(title, async () => {
        await using stack = new AsyncDisposableStack();
        const { env, store } = await prepare(stack);
        const another = async () => stack.use(await open(env));
        await body({ shop: await another(), another, store });
      }, TIMEOUT);

    check("a guest gets one HttpOnly cookie for 30 days, and keeps their id", async ({ shop }) => {
      const client = new Client(shop);
      const first = await client.get("/api/who");
      expect(first.headers.get("Set-Cookie")).toMatch(
        /^user-key=\S+; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/,
      );
      const second = await client.get("/api/who");
      expect([second.body, second.headers.get("Set-Cookie")]).toEqual([first.body, null]);
    });

    check("a forged or altered cookie is a new guest", async ({ shop }) => {
      const [owner, other] = [new Client(shop), new Client(shop)];
      const { guestId } = await who(owner);
      await who(other);
      const genuine = owner.cookies.get("user-key");
      const borrowed = `${guestId}.${other.cookies.get("user-key").split(".")[1]}`;
      for (const forged of [guestId, `${guestId}.`, borrowed, genuine.slice(0, -1), `${genuine}.x`, ".", "%E9%"]) {
        const seen = await who(new Client(shop, new Map([["user-key", forged], ["session", forged]])));
        expect(seen).toEqual({ guestId: expect.stringMatching(/^[0-9a-f]{32}$/) });
        expect(seen.guestId).not.toBe(guestId);
      }
    });

    check("registering logs in, and logging out or in again ends the old session for good", async ({ shop }) => {
      const client = new Client(shop);
      const { guestId } = await who(client);
      expect(await client.register("ada")).toMatchObject({ status: 201, body: { username: "ada" } });
      expect(await who(client)).toEqual({ guestId, username: "ada" });
      for (const end of [() => client.login("ada"), () => client.logout()]) {
        const copy = new Client(shop, new Map(client.cookies));
        expect(await who(copy)).toEqual({ guestId, username: "ada" });
        await end();
        expect(await who(copy)).toEqual({ guestId });
      }
    });

    check("a wrong password and an unknown user get the same answer, and both cost a hash", async ({ shop }) => {
      await new Client(shop).register("ada");
      const client = new Client(shop);
      const wrong = await client.login("ada", "something else");
      expect(wrong).toMatchObject({ status: 401, body: { code: "wrong-credentials" } });
      expect((await client.login("nobody")).body).toEqual(wrong.body);
      expect((await who(client)).username).toBeUndefined();
      expect(shop.runtime.pool("passwords").stats().submitted).toBe(3);
    });

    check(
      "of two shops' racing registrations of a name one wins, and its password holds",
      async ({ shop, another }) => {
        const shops = [shop, await another()];
        const racers = [0, 1, 2, 3].map((n) => new Client(shops[n % 2]).register("ada", `password ${n}`));
        const statuses = (await Promise.all(racers)).map(({ status }) => status);
        expect(statuses.toSorted()).toEqual([201, 409, 409, 409]);
        expect((await new Client(shop).login("ada", `password ${statuses.indexOf(201)}`)).status).toBe(200);
      },
    );

    check("a shop that starts later knows the guest and the login", async ({ shop, another }) => {
      const client = new Client(shop);
      await client.register("ada");
      const before = await who(client);
      await shop[Symbol.asyncDispose]();
      expect(await who(new Client(await another(), client.cookies))).toEqual({ ...before, username: "ada" });
    });

    check("equal passwords are stored as different hashes", async ({ shop, store }) => {
      await Promise.all(["ada", "bo"].map((username) => new Client(shop).register(username)));
      const keys = await Promise.all(["ada", "bo"].map(async (user) => (await store.passwordHash(user)).split(":")[5]));
      expect(keys[0]).toMatch(/^[0-9a-f]{64}$/);
      expect(keys[0]).not.toBe(keys[1]);
    });

    check("a session expires", async ({ store }) => {
      await store.addUser("ada", "hash");
      await store.openSession("long", "ada", 60_000);
      await store.openSession("short", "ada", 5);
      for (const end = Date.now() + 5000; await store.sessionUser("short") && Date.now() < end;);
      expect([await store.sessionUser("short"), await store.sessionUser("long")]).toEqual([undefined, "ada"]);
    });
  });
}

test("bad input is refused with its reason", async () => {
  await using shop = await open();
  const client = new Client(shop);
  const cases = [
    ["{", 400, "bad-body"],
    ["[]", 400, "bad-body"],
    ["null", 400, "bad-body"],
    [" ".repeat(20_000), 413, "body-too-large"],
    ...[undefined, 7, " ", "a\nb", "\ud800", "x".repeat(65)]
      .map((username) => [JSON.stringify({ username, password: PASSWORD }), 400, "bad-username"]),
    ...[undefined, 12345678, "short", "x".repeat(1025)]
      .map((password) => [JSON.stringify({ username: "ada", password }), 400, "bad-password"]),
  ];
  for (const [body, status, code] of cases) {
    expect(await client.request("/api/register", { method: "POST", body })).toMatchObject({ status, body: { code } });
  }
}, TIMEOUT);

test("a form shows its refusal, and otherwise redirects, only ever within the shop", async () => {
  await using shop = await open();
  const client = new Client(shop);
  const fields = { username: '"><b>ada', password: PASSWORD };
  const refused = await client.form("/login", fields);
  expect(refused.status).toBe(401);
  expect(refused.text).toContain('value="&quot;&gt;&lt;b&gt;ada"');
  expect((await client.form("/register?next=/orders", fields)).headers.get("Location")).toBe("/orders");
  for (const next of ["//elsewhere.test", "/\\elsewhere.test", "/\t/elsewhere.test", "http://elsewhere.test"]) {
    const { status, headers } = await client.form(`/login?${new URLSearchParams({ next })}`, fields);
    expect([status, headers.get("Location")]).toEqual([303, "/cart"]);
  }
}, TIMEOUT);

test("a post from another origin is refused and changes nothing", async () => {
  await using shop = await open();
  const client = new Client(shop);
  await client.register("ada");
  for (const headers of [{ Origin: "http://localhost:1" }, { Origin: "null" }, { "Sec-Fetch-Site": "same-site" }]) {
    expect((await client.form("/logout", {}, headers)).status).toBe(403);
    expect((await client.post("/api/logout", {}, headers)).body.code).toBe("cross-origin");
  }
  expect((await who(client)).username).toBe("ada");
}, TIMEOUT);
