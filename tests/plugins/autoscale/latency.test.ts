import { expect, test } from "bun:test";
import { bestFixed, LATENCY, type Second, SHIFTING, simulate, type Stretch, summarize } from "./simulation.ts";

const TIMEOUT = 60_000;
const SEEDS = [1, 4, 5, 6];

/** Judges against the most that the back end could serve, which no fixed size can beat. */
function expectNearCapacity(seconds: Second[], { capacity, latency = LATENCY }: Stretch) {
  const summary = summarize(seconds);
  expect(summary.throughput / (capacity * 1000 / latency)).toBeGreaterThan(0.85);
  expect(summary.latency / latency).toBeLessThan(2);
}

test("as capacity goes 50, 10, 80, it has 90% of the best fixed throughput within twice the latency", async () => {
  const { results, changes } = await simulate({ stretches: SHIFTING });
  for (const [index, stretch] of SHIFTING.entries()) {
    const { throughput, latency } = summarize(results[index]!);
    expect(throughput / await bestFixed(stretch)).toBeGreaterThanOrEqual(0.9);
    expect(latency).toBeLessThanOrEqual(2 * LATENCY);
  }
  for (const { by, reason } of changes) expect(`${by} ${reason}`).toMatch(/^autoscale .*: mean run time [\d.]+ ms/);
}, TIMEOUT);

test("under lasting overload the size does not creep up, and the log stays quiet", async () => {
  for (const [seed, noise] of [[1, 0], [2, 0.3], [3, 0.6]]) {
    const stretches = [{ seconds: 60, capacity: 8 }, { seconds: 900, capacity: 8 }];
    const { results, changes } = await simulate({ stretches, seed, noise });
    expectNearCapacity(results[1]!, stretches[1]!);
    expect(summarize(results[1]!.slice(-200)).size).toBeLessThan(8 * 1.6);
    expect(changes.filter(({ at }) => Date.parse(at) > 60_000).length).toBeLessThan(30);
  }
}, TIMEOUT);

test("it follows the capacity through noisy latencies", async () => {
  for (const seed of SEEDS) {
    const stretches = [25, 8, 30].map((capacity) => ({ seconds: 150, capacity }));
    const { results } = await simulate({ stretches, seed, noise: 0.7 });
    stretches.forEach((stretch, index) => expectNearCapacity(results[index]!.slice(75), stretch));
  }
}, TIMEOUT);

test("it tells a slower or faster back end from a smaller or larger one", async () => {
  for (const seed of SEEDS) {
    const stretches = [200, 800, 200].map((latency) => ({ seconds: 120, capacity: 16, latency }));
    const { results } = await simulate({ stretches, seed, noise: 0.2 });
    stretches.forEach((stretch, index) => expectNearCapacity(results[index]!.slice(40), stretch));
  }
}, TIMEOUT);

test("it does not take fast failures for speed", async () => {
  for (const seed of SEEDS) {
    const stretches = [20, 8].map((capacity) => ({ seconds: 150, capacity }));
    const { results } = await simulate({ stretches, seed, noise: 0.2, failFast: true, start: 10 * seed });
    for (const [index, stretch] of stretches.entries()) {
      expectNearCapacity(results[index]!.slice(75), stretch);
      expect(summarize(results[index]!.slice(75)).failures).toBeLessThan(0.2);
    }
  }
}, TIMEOUT);

test("it backs off in an outage and comes back after it", async () => {
  const stretches = [20, 0, 20].map((capacity) => ({ seconds: 90, capacity }));
  const { results } = await simulate({ stretches, noise: 0.2, failFast: true });
  expect(results[1]!.at(-1)!.size).toBe(1);
  expectNearCapacity(results[2]!.slice(60), stretches[2]!);
}, TIMEOUT);

test("failures that have nothing to do with load do not shrink the pool", async () => {
  const stretch = { seconds: 150, capacity: 20 };
  const { results } = await simulate({ stretches: [stretch], errors: 0.1, start: 10 });
  expectNearCapacity(results[0]!.slice(50), stretch);
}, TIMEOUT);

test("started under overload, it finds the unloaded latency", async () => {
  for (const seed of SEEDS) {
    const stretch = { seconds: 120, capacity: 10 };
    const { results } = await simulate({ stretches: [stretch], seed, noise: 0.3, start: 60 * seed });
    expectNearCapacity(results[0]!.slice(60), stretch);
  }
}, TIMEOUT);

test("under low demand it changes nothing", async () => {
  for (const seed of SEEDS) {
    const { changes } = await simulate({ stretches: [{ seconds: 200, capacity: 50, demand: 20 }], seed, noise: 0.5 });
    expect(changes).toEqual([]);
  }
}, TIMEOUT);
