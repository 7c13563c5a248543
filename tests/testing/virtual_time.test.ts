import { expect, test } from "bun:test";
import { Clock } from "effect/Clock";
import * as Effect from "effect/Effect";
import * as fc from "fast-check";
import { sleep } from "heddle";
import { VirtualTime } from "heddle/testing";

test("sleeps end at their own moments, ties in order, also those that others set off", async () => {
  const delays = fc.array(fc.tuple(fc.nat(40), fc.nat(40)).map((pair) => pair.map((quarters) => quarters / 4)));
  await fc.assert(
    fc.asyncProperty(delays, async (pairs) => {
      using time = new VirtualTime();
      const woken = [];
      const ends = pairs.map(async ([first, second], index) => {
        await sleep(first);
        woken.push(index);
        await sleep(second);
        return time.elapsed;
      });
      await time.advance(20);
      expect(await Promise.all(ends)).toEqual(pairs.map(([first, second]) => first + second));
      expect(woken).toEqual([...pairs.keys()].sort((a, b) => pairs[a][0] - pairs[b][0]));
    }),
    { seed: 7, numRuns: 50 },
  );
});

test("Effect's sleeps follow its clock, and a jump of the date wakes nothing", async () => {
  using time = new VirtualTime({ date: "2030-01-01" });
  const both = Promise.all([sleep("1h"), Effect.runPromise(Effect.provideService(Effect.sleep(5), Clock, time.clock))]);
  time.setDate("2040-01-01");
  await time.run(both);
  expect([time.elapsed, time.date.toISOString()]).toEqual([3_600_000, "2040-01-01T01:00:00.000Z"]);
});

test("run says why work cannot settle", async () => {
  using time = new VirtualTime();
  await expect(time.run(new Promise(() => {}))).rejects.toThrow("no timer is left");
  await expect(time.run(() => sleep("2h"), "1h")).rejects.toThrow("the limit of 1h is reached");
});

test("the default time comes back, in whichever order two are disposed", async () => {
  using outer = new VirtualTime();
  for (const time of [new VirtualTime(), new VirtualTime()]) [time[Symbol.dispose](), time[Symbol.dispose]()];
  await outer.run(sleep(5));
  expect(outer.elapsed).toBe(5);
});
