import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { toMillis } from "heddle";
import { VirtualTime } from "heddle/testing";
import { service, untilAborted } from "./service.ts";

const INHERITED = ["__proto__", "constructor", "prototype", "toString", "valueOf", "toJSON", "then"];
const word = fc.constantFrom(...INHERITED, "", "null", "NaN", "Infinity", "-1", "0", "1e999", "9".repeat(30), "\0");
const duration = fc.stringMatching(/^\d{1,20}(\.\d{1,20})?(ns|ms|s|h|w)$/);
const text = fc.oneof(word, duration, fc.string({ unit: "binary" }), fc.nat(2000).map(String));
/** As it stands in a URL: well encoded, or with escapes that stand for no text. */
const encoded = fc.oneof(text.map(encodeURIComponent), fc.stringMatching(/^(%[0-9a-fz]{0,2}|[a+;=]){1,6}$/));

const field = fc.constantFrom("*", "*", "*", "0", "1", "2", "31", "60", "*/0", "*/7", "5-1", "1,,2", "MON", "L", "-");
const cron = fc.array(field, { minLength: 4, maxLength: 7 }).map((fields) => fields.join(" "));
const timeZone = fc.oneof(fc.constantFrom("UTC", "Europe/Berlin", "+25:00"), text);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.nat(9), text, fc.double(), fc.jsonValue({ maxDepth: 1 })),
    fc.dictionary(fc.constantFrom(...INHERITED, "count", "per", "polluted"), tie("value"), { maxKeys: 3 }),
  ),
}));
const objectWith = (...keys) => fc.dictionary(fc.constantFrom(...keys, "__proto__"), value, { maxKeys: 2 });
const settings = objectWith(
  ..."coreSize maxSize queueCapacity keepAlive allowCoreTimeout eager rejection queueTimeout runTimeout rateLimit"
    .split(" "),
);
const timing = fc.oneof(
  objectWith("period", "cron", "timeZone"),
  fc.record({ period: duration }),
  fc.record({ cron, timeZone }, { requiredKeys: ["cron"] }),
);

/** Mostly `object` as JSON; else that cut short, nested very deeply or too long, or any bytes. */
function bodyOf(object) {
  const json = object.map((it) => JSON.stringify(it));
  const deep = `${"[".repeat(30_000)}${"]".repeat(30_000)}`;
  return fc.oneof(
    { weight: 12, arbitrary: json },
    fc.tuple(json, fc.nat(30)).map(([whole, end]) => whole.slice(0, end)),
    fc.constantFrom("coreSize", "rateLimit", "period", "cron").map((key) => `{"${key}":${deep}}`),
    fc.oneof(fc.json(), fc.uint8Array(), fc.constant(" ".repeat(70_000))),
  );
}

const pair = fc.tuple(fc.oneof(fc.constantFrom("for", "reason"), fc.constantFrom("limit", "offset"), encoded), encoded);
const query = fc.array(pair, { maxLength: 2 }).map((pairs) => pairs.map((it) => it.join("=")).join("&"));

const builtIns = () =>
  [Object, Object.prototype, Object.prototype.toString, Array.prototype, Function.prototype, Error.prototype]
    .map((object) => Reflect.ownKeys(object).map(String).join());

/**
 * Sends each request that `requestsFor` draws to a new service with a running task, a change and two schedules.
 * Returns the statuses that came, so that a test can tell that it got past the first refusal.
 */
async function fuzz(seed, requestsFor) {
  using _time = new VirtualTime();
  await using described = await service();
  const { paths } = await (await described.send("GET", "/openapi.json")).json();
  const pristine = builtIns();
  const statuses = new Set();
  const property = fc.asyncProperty(requestsFor(paths), async ([method, template, query, body]) => {
    await using s = await service({ pools: { timers: { kind: "scheduled", coreSize: 1 } } });
    const timers = s.runtime.pool("timers");
    s.pool.execute(untilAborted);
    const path = template
      .replace("{task}", s.pool.tasks().tasks[0].id)
      .replace("{change}", s.runtime.configure("work", { coreSize: 3 }).id)
      .replace("{rate}", timers.scheduleAtFixedRate(() => {}, { period: "1h", initialDelay: "1h" }).id)
      .replace("{cron}", timers.cron(() => {}, "0 3 * * *").id);
    const state = () => [s.runtime.changes(), s.pool.settings, s.pool.state, timers.schedules()];
    const before = state();

    const response = await s.send(method, `${path}?${query}`, { body: method === "GET" ? undefined : body });
    statuses.add(response.status);
    expect(s.errors).toEqual([]);
    expect(response.status).toBeLessThan(500);
    expect(builtIns()).toEqual(pristine);
    if (response.status < 400) return void await response.body?.cancel();
    expect(response.headers.get("Content-Type")).toBe("application/problem+json");
    expect(await response.json()).toMatchObject({ status: response.status, detail: expect.stringMatching(/\w+ \S+/) });
    expect(state()).toEqual(before);
  });
  await fc.assert(property, { seed, numRuns: 500 });
  return [...statuses].sort();
}

const patch = (path, object) => fc.tuple(fc.constant("PATCH"), path, fc.constant(""), bodyOf(object));

test("any body for a pool is taken or clearly refused", async () => {
  expect(await fuzz(1, () => patch(fc.constant("/pools/work"), settings))).toEqual([200, 400, 413, 422]);
}, 60_000);

test("any body for a schedule is taken or clearly refused", async () => {
  const path = fc.constantFrom("/schedules/{rate}", "/schedules/{cron}");
  expect(await fuzz(2, () => patch(path, timing))).toEqual([200, 400, 413, 422]);
}, 60_000);

test("any query, on every route, is taken or clearly refused", async () => {
  const filled = (path) =>
    path.replace("{name}", "work").replace("tasks/{id}", "tasks/{task}").replace("changes/{id}", "changes/{change}")
      .replace("{id}", "{rate}");
  const statuses = await fuzz(3, (paths) => {
    const routes = Object.entries(paths)
      .flatMap(([path, item]) => Object.keys(item).map((method) => [method.toUpperCase(), filled(path)]));
    return fc.tuple(fc.constantFrom(...routes), query).map(([route, query]) => [...route, query, '{"coreSize":1}']);
  });
  expect(statuses).toEqual(expect.arrayContaining([200, 204, 400, 422]));
}, 60_000);

test("any path and method is taken or clearly refused", async () => {
  const method = fc.constantFrom("GET", "POST", "PATCH", "PUT", "DELETE");
  // A URL resolves these itself, so that the request would not reach the API.
  const segment = encoded.filter((it) => !/^(\.|%2e){1,2}$/i.test(it));
  const statuses = await fuzz(4, (paths) => {
    const path = fc.constantFrom(...Object.keys(paths)).chain((template) =>
      fc.tuple(
        ...template.split("/").slice(1).map((part) =>
          part.startsWith("{")
            ? fc.oneof(segment, fc.constantFrom("work", "timers", "{rate}", "{task}"))
            : fc.oneof({ weight: 6, arbitrary: fc.constant(part) }, segment)
        ),
      )
    );
    return fc.tuple(method, path.map((parts) => `/${parts.join("/")}`), fc.constant(""), bodyOf(settings));
  });
  expect(statuses).toEqual(expect.arrayContaining([200, 404, 405]));
}, 60_000);

test("a refusal reads no more of a deep value than its message shows", () => {
  let reads = 0;
  const nested = (depth) => ({ toJSON: () => (reads++, depth === 0 ? 0 : [nested(depth - 1)]) });
  expect(() => toMillis(nested(1000), "keepAlive")).toThrow(`Invalid keepAlive ${"[".repeat(79)}…: `);
  expect(reads).toBeLessThan(100);
});
