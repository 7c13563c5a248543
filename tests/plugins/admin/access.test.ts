import { expect, test } from "bun:test";
import { basicAuth } from "hono/basic-auth";
import { ConfigError } from "../../../mod.ts";
import { admin } from "../../../plugins/admin/mod.ts";
import { READER, service, TOKEN } from "./service.ts";

const CHANGES = [
  ["PATCH", "/pools/work"],
  ["POST", "/pools/work/pause"],
  ["POST", "/pools/work/resume"],
  ["DELETE", "/pools/work/tasks/1"],
  ["POST", "/changes/1/revert"],
];
const body = { coreSize: 3 };

async function session(c, next) {
  const user = c.req.header("Cookie");
  if (user === undefined) return c.redirect("/login");
  c.set("adminActor", user);
  c.set("adminReadOnly", user === "guest");
  await next();
  c.header("X-Session", "renewed");
}
const as = (user, headers = {}) => ({ token: null, body, headers: { Cookie: user, ...headers } });

test("it refuses to be built open or misconfigured, and never repeats a secret", () => {
  for (
    const [options, key] of [
      [undefined, "admin options"],
      ["s3cret", "admin options"],
      [{}, "token"],
      [{ readOnlyToken: "s3cret" }, "token"],
      [{ token: "", auth: session }, "token"],
      [{ token: "s3cret\n" }, "token"],
      [{ token: 7 }, "token"],
      [{ token: "s3cret", readOnlyToken: "" }, "readOnlyToken"],
      [{ token: "s3cret", readOnlyToken: "s3cret" }, "readOnlyToken"],
      [{ auth: "s3cret" }, "auth"],
      [{ token: "a", readonlyToken: "s3cret" }, "readonlyToken"],
    ]
  ) {
    expect(() => admin(options)).toThrow(ConfigError);
    expect(() => admin(options)).toThrow(`Invalid ${key} `);
    expect(() => admin(options)).not.toThrow("s3cret");
  }
});

test("a missing or wrong token is a 401 on every path", async () => {
  await using s = await service();
  for (const [method, path] of [...CHANGES, ["GET", "/pools"], ["GET", "/openapi.json"], ["GET", "/nothing"]]) {
    for (const token of [null, "wrong", TOKEN.slice(0, -1), `${TOKEN}x`, TOKEN.toUpperCase()]) {
      const request = { token, body: method === "GET" ? undefined : body };
      const { headers } = await s.refuses(401, token === null ? "no token" : "wrong", method, path, request);
      expect(headers.get("WWW-Authenticate")).toMatch(/^Bearer /);
    }
  }
  expect((await s.send("GET", "/pools", { headers: { Authorization: `bearer ${TOKEN}` } })).status).toBe(200);
});

test("the read-only token reads, and changes nothing", async () => {
  await using s = await service();
  expect((await s.send("GET", "/changes", { token: READER })).status).toBe(200);
  for (const [method, path] of CHANGES) await s.refuses(403, "read-only", method, path, { token: READER, body });
});

test("the host's auth names the actor, grants read-only, and sends its own refusals", async () => {
  await using s = await service({ options: { token: undefined, readOnlyToken: undefined, auth: session } });
  const refused = await s.send("PATCH", "/pools/work", { body });
  expect([refused.status, refused.headers.get("Location")]).toEqual([302, "/login"]);
  await s.refuses(403, "read-only", "PATCH", "/pools/work", as("guest"));
  const response = await s.send("PATCH", "/pools/work", as("ops"));
  expect([response.status, response.headers.get("X-Session")]).toEqual([200, "renewed"]);
  expect(s.runtime.changes()).toMatchObject([{ by: "ops" }]);
});

test("a token is enough beside the host's auth, which decides about all else", async () => {
  await using s = await service({ options: { auth: basicAuth({ username: "ops", password: "pw" }) } });
  expect((await s.send("GET", "/pools")).status).toBe(200);
  await s.refuses(403, "read-only", "PATCH", "/pools/work", { token: READER, body });
  const { status, headers } = await s.send("GET", "/pools", { token: "wrong" });
  expect([status, headers.get("Cache-Control")]).toEqual([401, "no-store"]);
  expect(headers.get("WWW-Authenticate")).toMatch(/^Basic /);
  await s.send("PATCH", "/pools/work", { body, headers: { Authorization: `Basic ${btoa("ops:pw")}` } });
  expect(s.runtime.changes()).toMatchObject([{ by: "host" }]);
});

test("auth that neither answers nor calls next admits nobody", async () => {
  await using s = await service({ options: { auth: async () => {} } });
  await s.refuses(401, "did not admit", "POST", "/pools/work/pause", { token: null });
});

test("auth may read the body first", async () => {
  await using s = await service({ options: { auth: (c, next) => c.req.json().then(next) } });
  expect(await (await s.send("PATCH", "/pools/work", { token: null, body })).json()).toMatchObject(body);
});

test("another site's form cannot pause a pool with the operator's cookie", async () => {
  await using s = await service({ options: { auth: session } });
  const other = "http://other.test";
  for (
    const headers of [
      { "Sec-Fetch-Site": "cross-site" },
      { "Sec-Fetch-Site": "same-site" },
      { Origin: other },
      { Origin: "http://localhost:81" },
      { Origin: "null" },
    ]
  ) await s.refuses(403, "cross-origin", "POST", "/pools/work/pause", as("ops", headers));
  for (
    const request of [
      as("ops", { "Sec-Fetch-Site": "same-origin", Origin: "https://proxy.test" }),
      as("ops", { Origin: "https://localhost" }),
      { headers: { Origin: other } },
    ]
  ) expect((await s.send("POST", "/pools/work/pause", request)).status).toBe(200);
});
