import { expect, test } from "bun:test";
import { Hono } from "hono";
import { connect } from "node:net";
import { createRuntime, IllegalStateError } from "../../../mod.ts";
import { admin } from "../../../plugins/admin/mod.ts";
import { client, expectProblem, READER, service, TOKEN } from "./service.ts";

const notes = () => ({
  name: "notes",
  setup() {},
  openapi: { "/notes/{id}": { post: { responses: { 200: { description: "An echo." } } } } },
  routes: new Hono().post(
    "/notes/:id",
    async (c) => c.json({ id: c.req.param("id"), q: c.req.query("q"), actor: c.env.actor, text: await c.req.text() }),
  ),
});
const plugin = (name, fetch) => ({ name, setup() {}, routes: { fetch } });

test("it answers 503 before its runtime starts and after it stops, and serves one at a time", async () => {
  const panel = admin({ token: TOKEN });
  const send = client(panel.app);
  await expectProblem(await send("GET", "/pools"), 503, "not started");
  const runtime = await createRuntime({ plugins: [panel] });
  expect(await createRuntime({ plugins: [panel] }).catch((error) => error)).toBeInstanceOf(IllegalStateError);
  expect((await send("GET", "/pools")).status).toBe(200);
  await expectProblem(await send("GET", "/nothing", { token: null }), 401, "no token");
  await runtime.shutdown();
  await expectProblem(await send("GET", "/pools"), 503, "stopped");
});

test("it works at any path, with the plugins' routes", async () => {
  await using s = await service({ plugins: [notes()] });
  for (const [at, base] of [["/", ""], ["/a/b/", "/a/b"], ["/pools", "/pools"], ["/:shop/ops", "/%C3%BC%2F/ops"]]) {
    const send = client(new Hono().route("/v1", new Hono().route(at, s.panel.app)), `/v1${base}`);
    expect((await (await send("GET", "/pools/work")).json()).name).toBe("work");
    expect((await (await send("POST", "/notes/a%2Fb")).json()).id).toBe("a/b");
    expect((await (await send("GET", "/openapi.json")).json()).servers).toEqual([{ url: `/v1${base}` }]);
  }
});

test("at the root it leaves the host's routes, middleware and 404 alone", async () => {
  await using s = await service({ plugins: [notes()] });
  const app = new Hono().route("/", s.panel.app)
    .use((c, next) => c.req.path === "/logo" ? Promise.resolve(c.text("logo")) : next())
    .get("/", (c) => c.text("home"))
    .post("/changes", async (c) => c.text(await c.req.text()))
    .notFound((c) => c.text("lost", 404));
  const send = client(app);
  for (const [path, text] of [["/", "home"], ["/logo", "logo"], ["/nothing", "lost"]]) {
    const response = await send("GET", path, { token: null });
    expect([await response.text(), response.headers.get("Cache-Control")]).toEqual([text, null]);
  }
  expect(await (await send("GET", "/")).text()).toBe("home");
  const body = "x".repeat(70_000);
  expect(await (await send("POST", "/changes", { token: null, body })).text()).toBe(body);
  await expectProblem(await send("GET", "/pools", { token: null }), 401, "no token");
  await expectProblem(await send("POST", "/notes/1", { token: null }), 401, "no token");
  await expectProblem(await send("GET", "/nothing"), 404, "/nothing");
});

test("under a prefix it yields to the host's routes there, but not to a catch-all", async () => {
  await using s = await service();
  s.app.get("/admin/health", (c) => c.text("ok")).get("*", (c) => c.text("page"));
  expect(await (await s.send("GET", "/health", { token: null })).text()).toBe("ok");
  expect(await (await s.app.request("/administrator")).text()).toBe("page");
  await s.refuses(404, "/nothing", "GET", "/nothing");
});

test("plugins' routes stand behind the same auth, read-only rule and size limit", async () => {
  const first = plugin("first", async (request) => new Response(await request.text(), { status: 404 }));
  await using s = await service({ plugins: [first, notes()] });
  const response = await s.send("POST", "/notes/7?q=1", { body: "hello" });
  expect(response.headers.get("Cache-Control")).toBe("no-store");
  expect(await response.json()).toEqual({ id: "7", q: "1", actor: "admin", text: "hello" });
  await s.refuses(401, "wrong", "POST", "/notes/7", { token: "no" });
  await s.refuses(403, "read-only", "POST", "/notes/7", { token: READER });
  await s.refuses(413, "64 KiB", "POST", "/notes/7", { body: "x".repeat(65_537) });
  expect((await s.refuses(405, "GET", "GET", "/notes/7")).headers.get("Allow")).toBe("POST");
});

test("a plugin's own 404 problem is kept, and its failure is reported but not shown", async () => {
  const failure = new Error("private");
  const headers = { "Content-Type": "application/problem+json" };
  const odd = plugin("odd", ({ url }) => {
    if (url.endsWith("/broken")) throw failure;
    return new Response('{"status":404,"detail":"no such note"}', { status: 404, headers });
  });
  await using s = await service({ plugins: [odd] });
  await s.refuses(404, "no such note", "GET", "/notes/1");
  expect((await s.refuses(500, "onError", "GET", "/broken")).detail).not.toContain("private");
  expect(s.errors).toEqual([failure]);
});

test("over a socket, a chunked body is limited and a request needs no Host", async () => {
  await using s = await service();
  const address = { hostname: "127.0.0.1", port: 0 };
  const server = globalThis.Bun?.serve({ ...address, fetch: s.app.fetch }) ??
    Deno.serve({ ...address, onListen() {} }, s.app.fetch);
  const statusOf = (version, rest) =>
    new Promise((resolve, reject) => {
      const socket = connect(server.port ?? server.addr.port, address.hostname).on("error", reject);
      socket.write(`PATCH /admin/pools/work?reason=raw HTTP/${version}\r\nAuthorization: Bearer ${TOKEN}\r\n${rest}`);
      socket.once("data", (data) => {
        socket.destroy();
        resolve(Number(String(data).split(" ")[1]));
      });
    });
  const chunked = (text) =>
    `Host: localhost\r\nTransfer-Encoding: chunked\r\n\r\n${text.length.toString(16)}\r\n${text}\r\n0\r\n\r\n`;
  try {
    expect(await statusOf("1.1", chunked('{"coreSize":1}'.padEnd(70_000)))).toBe(413);
    expect(await statusOf("1.1", chunked('{"coreSize":3}'))).toBe(200);
    expect(await statusOf("1.0", 'Content-Length: 14\r\n\r\n{"coreSize":4}')).toBe(200);
    expect(s.runtime.changes()).toMatchObject([{ reason: "raw", after: { coreSize: 4 } }, { after: { coreSize: 3 } }]);
  } finally {
    await (server.stop?.(true) ?? server.shutdown());
  }
});
