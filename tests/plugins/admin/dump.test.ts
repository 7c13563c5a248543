import { expect, test } from "bun:test";
import { READER, service, untilAborted } from "./service.ts";

test("GET /dump lists tasks up to the limit, for the read-only token too", async () => {
  await using s = await service();
  for (const name of ["a", "b", "c"]) s.pool.execute(untilAborted, { name, key: "k" });
  const get = async (query) => await (await s.send("GET", `/dump${query}`, { token: READER })).json();
  const all = await get("");
  expect(all.strands.filter(({ pool }) => pool === "work").map(({ name, state }) => `${name} ${state}`))
    .toEqual(["a running", "b queued", "c queued"]);
  expect((await get("?limit=1")).strands).toMatchObject([{ name: "a" }]);
  expect(await get("?limit=0")).toMatchObject({ strands: [], omitted: all.strands.length + all.otherWaits.length });
});

test("GET /dump refuses a bad limit, and a caller without a token", async () => {
  await using s = await service();
  for (const limit of ["", "-1", "1.5", "10001", "1&limit=2"]) {
    await s.refuses(400, "limit", "GET", `/dump?limit=${limit}`);
  }
  expect((await s.send("GET", "/dump", { token: null })).status).toBe(401);
});
