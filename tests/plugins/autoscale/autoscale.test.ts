import { expect, test } from "bun:test";
import { ConfigError, createRuntime, sleep } from "../../../mod.ts";
import { autoscale } from "../../../plugins/autoscale/mod.ts";
import { VirtualTime } from "../../../src/testing/mod.ts";

async function service(options = {}, settings = {}) {
  const time = new VirtualTime();
  const plugin = autoscale({ pools: ["product"], hold: "10s", ...options });
  const runtime = await createRuntime({
    pools: { product: { coreSize: 2, maxSize: 20, ...settings } },
    plugins: [plugin],
  });
  const pool = runtime.pool("product");
  return {
    time,
    plugin,
    runtime,
    pool,
    load(count = 100, duration = 3_600_000) {
      for (let i = 0; i < count; i++) pool.submit(({ signal }) => sleep(duration, { signal })).catch(() => {});
    },
    async sizesAfter(duration) {
      await time.advance(duration);
      return [pool.settings.coreSize, pool.settings.maxSize];
    },
    async [Symbol.asyncDispose]() {
      pool.shutdownNow();
      await time.run(runtime.shutdown());
      time[Symbol.dispose]();
    },
  };
}

test("a named pool grows with its queue to its own maxSize, and shrinks back to its own coreSize", async () => {
  await using s = await service();
  s.load(100, 5000);
  expect(await s.sizesAfter("10s")).toEqual([20, 20]);
  expect(s.runtime.changes().at(-1)).toMatchObject({
    by: "autoscale",
    after: { coreSize: 4 },
    reason: "98 waiting and 0 rejected with 2 running",
  });
  expect(await s.sizesAfter("5m")).toEqual([2, 20]);
  expect(s.runtime.changes().length).toBe(5);
});

test("stated bounds hold, even outside the pool's own", async () => {
  await using s = await service({ pools: { product: { min: 30, max: 40 } } });
  expect(await s.sizesAfter("1s")).toEqual([30, 40]);
  s.load();
  expect(await s.sizesAfter("10s")).toEqual([40, 40]);
});

test("tasks that wait for the rate limit add no workers", async () => {
  await using s = await service({}, { rateLimit: { count: 1, per: "1s" } });
  s.load(100, 10);
  expect(await s.sizesAfter("20s")).toEqual([2, 20]);
});

test("it yields to an operator for the hold time, then takes their sizes as its bounds", async () => {
  await using s = await service();
  s.load();
  await s.time.advance("10s");
  s.pool.configure({ coreSize: 3, maxSize: 30 }, { by: "ada" });
  expect(await s.sizesAfter("9s")).toEqual([3, 30]);
  expect(await s.sizesAfter("5s")).toEqual([30, 30]);
});

test("a change to another setting does not hold it back", async () => {
  await using s = await service();
  s.load();
  s.pool.configure({ queueCapacity: 500 });
  expect(await s.sizesAfter("5s")).toEqual([20, 20]);
});

test("it yields for as long as a timed change lasts, and keeps its bounds", async () => {
  await using s = await service();
  s.load();
  s.runtime.configure("product", { coreSize: 5, maxSize: 6 }, { by: "ada", for: "2m" });
  expect(await s.sizesAfter("119s")).toEqual([5, 6]);
  expect(await s.sizesAfter("6s")).toEqual([20, 20]);
});

test("undoing a change gives the pool and its old bounds back after the hold time", async () => {
  for (const options of [{}, { for: "1h" }]) {
    await using s = await service();
    s.load();
    s.runtime.revert(s.runtime.configure("product", { maxSize: 6 }, options).id);
    expect(await s.sizesAfter("9s")).toEqual([2, 20]);
    expect(await s.sizesAfter("6s")).toEqual([20, 20]);
  }
});

test("a paused pool is left alone", async () => {
  await using s = await service();
  s.load();
  s.pool.pause();
  expect(await s.sizesAfter("1m")).toEqual([2, 20]);
  s.pool.resume();
  expect(await s.sizesAfter("5s")).toEqual([20, 20]);
});

test("reconfigure changes nothing until applied, and replaces the call before it", async () => {
  await using s = await service({ pools: { product: { max: 8 } } });
  s.load();
  const apply = s.plugin.reconfigure({ pools: { product: { max: 12 } }, interval: "100ms" });
  expect(await s.sizesAfter("5s")).toEqual([8, 8]);
  apply();
  expect(await s.sizesAfter("200ms")).toEqual([12, 12]);
  s.plugin.reconfigure({})();
  expect(await s.sizesAfter("2s")).toEqual([8, 8]);
  s.plugin.reconfigure({ pools: [] })();
  expect(await s.sizesAfter("2s")).toEqual([2, 20]);
});

test("a bad option is refused by name", async () => {
  await using s = await service();
  for (
    const [options, key] of [
      [{ pool: [] }, "pool"],
      [{ pools: "product" }, "pools"],
      [{ pools: ["prodcut"] }, "pools"],
      [{ pools: { product: { min: 0 } } }, "pools.product.min"],
      [{ pools: { product: { min: 5, max: 4 } } }, "pools.product.max"],
      [{ pools: { product: { strategy: "cpu" } } }, "pools.product.strategy"],
      [{ interval: 0 }, "interval"],
      [{ hold: "soon" }, "hold"],
    ]
  ) expect(() => s.plugin.reconfigure(options)).toThrow(`Invalid ${key} `);
  await expect(createRuntime({ plugins: [autoscale({ pools: ["product"] })] })).rejects.toThrow(ConfigError);
});
