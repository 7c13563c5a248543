import { expect, spyOn, test } from "bun:test";
import { VirtualTime } from "heddle/testing";
import { READER, service } from "./service.ts";

const parse = (text) =>
  [...text.matchAll(/^event: (.*)\ndata: (.*)\n\n/gm)].map(([, name, data]) => [name, JSON.parse(data)]);

test("a stream greets, samples each second, tells of changes, and ends with the runtime", async () => {
  using time = new VirtualTime();
  await using s = await service();
  const text = (await s.send("GET", "/events", { token: READER })).text();
  await s.pool.submit(() => {});
  s.pool.configure({ coreSize: 3 }, { reason: "two\n\nevent: lines" });
  await time.advance("1s");
  await s.runtime.shutdown();
  expect(parse(await text)).toMatchObject([
    ["hello", { actor: "read-only", readOnly: true }],
    ["sample", { lastChange: 0, pools: [{ name: "work", coreSize: 2 }] }],
    ["change", { id: 1, reason: "two\n\nevent: lines" }],
    ["sample", { lastChange: 1, pools: [{ coreSize: 3, succeeded: 1, runTotal: { count: 1 } }] }],
  ]);
});

test("200 stalled clients share one sampler, hold 64 KiB each, and are let go while a reader goes on", async () => {
  using time = new VirtualTime();
  await using s = await service();
  const stalled = await Promise.all(Array.from({ length: 200 }, () => s.send("GET", "/events")));
  const reader = (await s.send("GET", "/events")).text();
  const sampled = spyOn(s.pool, "histograms");
  for (let change = 0; change < 2000; change++) s.pool.configure({ coreSize: 3 + change % 2 });
  await time.advance("40s");
  expect(sampled).toHaveBeenCalledTimes(40);
  for (const response of stalled) expect((await response.text()).length).toBeLessThan(65 * 1024);
  s.panel.endStreams();
  const samples = parse(await reader).filter(([name]) => name === "sample");
  expect([samples.length, samples.at(-1)[1].lastChange]).toEqual([41, 2000]);
});

test("clients are limited, one that leaves frees its place, and nothing is sampled for nobody", async () => {
  using time = new VirtualTime();
  await using s = await service();
  await s.send("HEAD", "/events");
  const open = await Promise.all(Array.from({ length: 256 }, () => s.send("GET", "/events")));
  await s.refuses(503, "256 event streams", "GET", "/events");
  await open.pop().body.cancel();
  open.push(await s.send("GET", "/events"));
  expect(open.every(({ ok }) => ok)).toBe(true);
  for (const { body } of open) await body.cancel();
  const sampled = spyOn(s.pool, "histograms");
  await time.advance("5s");
  expect(sampled).toHaveBeenCalledTimes(0);
});

test("a stream ends after five minutes, and none opens after endStreams", async () => {
  using time = new VirtualTime();
  await using s = await service();
  const text = (await s.send("GET", "/events")).text();
  await time.advance("5m");
  expect(parse(await text).length).toBe(302);
  s.panel.endStreams();
  await s.refuses(503, "stopping", "GET", "/events");
});
