import { describe, expect, test } from "bun:test";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as fc from "fast-check";
import { ConcurrentMap, ConfigError, DeadlockError, Executors, KeyedMutex, sleep, TimeoutError } from "heddle";
import { ConcurrentMap as Fx, Lock } from "heddle/effect";
import { LeakCheck, settle } from "heddle/testing";
import sorted from "sorted-btree";
import { failureOf, harness } from "../kernel/harness.ts";

const BTree = sorted.default ?? sorted;
const numbers = (length) => Array.from({ length }, (_, n) => n);
const mapOf = (length) => new ConcurrentMap({ store: new Map(numbers(length).map((n) => [n, n])) });

describe("updates", () => {
  const h = harness();

  test("100 callers on both faces cause one load", async () => {
    const map = new ConcurrentMap();
    let loads = 0;
    const load = () => sleep(10).then(() => ++loads);
    const calls = numbers(100).map((n) =>
      n % 2
        ? map.computeIfAbsent("k", load)
        : Effect.runPromise(Fx.computeIfAbsent(map, "k", () => Effect.promise(load)))
    );
    expect(await h.time.run(Promise.all(calls))).toEqual(Array(100).fill(1));
    expect([loads, h.time.elapsed]).toEqual([1, 10]);
  });

  test("a failure is not kept: the next in line loads", async () => {
    const map = new ConcurrentMap();
    const calls = [() => Promise.reject("down"), () => "up", () => "unused"].map((load) =>
      map.computeIfAbsent(1, load)
    );
    expect(await Promise.all([failureOf(calls[0]), calls[1], calls[2]])).toEqual(["down", "up", "up"]);
    expect(await failureOf(map.compute(1, () => Promise.reject("down")))).toBe("down");
    expect([...map]).toEqual([[1, "up"]]);
  });

  test("undefined removes an entry and cannot be stored", async () => {
    const map = mapOf(3);
    await Promise.all([map.compute(0, () => {}), map.computeIfPresent(1, () => {}), map.merge(2, 1, () => {})]);
    expect(await map.computeIfPresent(1, () => 5)).toBeUndefined();
    expect(() => map.set(1, undefined)).toThrow(ConfigError);
    expect(await failureOf(map.merge(1, undefined, () => 1))).toBeInstanceOf(ConfigError);
    expect(Exit.hasDies(await Effect.runPromiseExit(Fx.merge(map, 1, undefined, Effect.succeed)))).toBe(true);
    expect(map.size).toBe(0);
  });

  test("a slow update holds up its own key alone, and a waiter can time out", async () => {
    const map = mapOf(2);
    const slow = map.compute(0, () => sleep(100).then(() => 7));
    expect([await map.compute(1, (n) => n + 1), map.get(0)]).toEqual([2, 0]);
    expect(await h.time.run(failureOf(map.compute(0, () => 9, { timeout: 5 })))).toBeInstanceOf(TimeoutError);
    expect([await h.time.run(slow), map.get(0)]).toEqual([7, 7]);
  });

  test.each([["set", 50], ["delete", undefined], ["clear", undefined]])(
    "%s wins over an update under way, and the next sees that",
    async (write, left) => {
      const map = mapOf(1);
      const updates = [map.compute(0, () => sleep(10).then(() => 7)), map.compute(0, (old) => [old])];
      await settle();
      map[write](0, 50);
      expect(await h.time.run(Promise.all(updates))).toEqual([7, [left]]);
      expect(map.get(0)).toEqual([left]);
    },
  );

  test("updating one's own key is a DeadlockError, and another key is fine", async () => {
    const map = new ConcurrentMap();
    expect(await failureOf(map.compute(1, () => map.compute(1, () => 1)))).toBeInstanceOf(DeadlockError);
    const nested = Fx.compute(map, 1, () => Fx.compute(map, 1, () => Effect.succeed(1)));
    expect(await Effect.runPromise(Effect.flip(nested))).toBeInstanceOf(DeadlockError);
    expect(await map.compute(1, () => map.compute(2, () => 5))).toBe(5);
  });

  test("updates of a key are atomic and in order, whoever fails, aborts or is interrupted", async () => {
    const step = fc.record({
      key: fc.nat(1),
      fiber: fc.boolean(),
      fails: fc.boolean(),
      ticks: fc.nat(4),
      pause: fc.nat(3),
      victim: fc.nat(20),
      onEntry: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 20 }), async (steps) => {
        await using _ = new LeakCheck();
        const map = new ConcurrentMap();
        const [stops, calls] = [steps.map(() => new AbortController()), []];
        for (const [id, { key, fiber, fails, ticks, pause, victim, onEntry }] of steps.entries()) {
          const { signal } = stops[id];
          const append = async (old = []) => {
            if (onEntry) stops[victim]?.abort();
            for (let n = 0; n < ticks; n++) await null;
            if (fails) throw "failed";
            return [...old, id];
          };
          // A fiber can still be interrupted after its callback has succeeded, and then the update stands.
          let ended = false;
          const appending = (old) => Effect.map(Effect.tryPromise(() => append(old)), (list) => (ended = true, list));
          const call = fiber
            ? Effect.runPromise(Fx.compute(map, key, appending), { signal })
            : map.compute(key, append, { signal });
          calls.push(
            call.then(() => true, () => ended).finally(() => stops[victim]?.abort()).then((ok) => {
              if (!ok) expect(fails || signal.aborted).toBe(true);
              return ok;
            }),
          );
          for (let n = 0; n < pause; n++) await null;
        }
        const succeeded = await Promise.all(calls);
        for (const key of [0, 1]) {
          const expected = numbers(steps.length).filter((id) => succeeded[id] && steps[id].key === key);
          expect(await map.compute(key, (old = []) => old, { timeout: 0 })).toEqual(expected);
        }
      }),
      { seed: 5, numRuns: 300 },
    );
  });
});

for (const [where, threshold, onCaller] of [["below", 21, true], ["at", 20, false]]) {
  describe(`a scan ${where} the threshold`, () => {
    const h = harness();

    test("forEach visits each entry once, in the right place", async () => {
      await using executor = Executors.fixed(4);
      const [map, seen] = [mapOf(20), []];
      await h.time.run(map.forEach((value, key, { worker }) => {
        map.set(key + 100, 0);
        seen.push([value, worker === "caller"]);
        return sleep(10);
      }, { executor, threshold }));
      expect(seen.sort(([a], [b]) => a - b)).toEqual(numbers(20).map((n) => [n, onCaller]));
      expect(h.time.elapsed).toBe(onCaller ? 200 : 60);
    });

    test("reduce keeps the order, and uses the initial value once", async () => {
      await using executor = Executors.fixed(4);
      const reduce = (map) =>
        map.reduce((n) => sleep(20 - n).then(() => [n]), (a, b) => [...a, ...b], ["start"], { executor, threshold });
      expect(await h.time.run(reduce(mapOf(20)))).toEqual(["start", ...numbers(20)]);
      expect(await reduce(mapOf(0))).toEqual(["start"]);
    });

    test("a result, a failure, an abort and a timeout each stop it", async () => {
      await using _ = new LeakCheck();
      await using executor = Executors.fixed(4);
      const [map, stop] = [mapOf(20), new AbortController()];
      let visits = 0;
      const search = (atZero, options) =>
        map.search((n, _, { signal }) => (visits++, n === 0 ? atZero(signal) : sleep("1h", { signal })), {
          executor,
          threshold,
          ...options,
        });
      expect(await search(() => 0)).toBe(0);
      expect(await failureOf(search(() => Promise.reject("bad")))).toBe("bad");
      expect(await failureOf(search(() => stop.abort("stop"), { signal: stop.signal }))).toBe("stop");
      expect(await h.time.run(failureOf(search((signal) => sleep("1h", { signal }), { timeout: 5 })))).toBeInstanceOf(
        TimeoutError,
      );
      expect(visits).toBeLessThanOrEqual(onCaller ? 4 : 20);
      expect(await map.search(() => {}, { executor, threshold })).toBeUndefined();
    });
  });
}

describe("stores and options", () => {
  harness();

  test("a sorted store gives order and range views", async () => {
    await using executor = Executors.fixed(2);
    const store = new BTree();
    const map = new ConcurrentMap({ store });
    await Promise.all([5, 1, 4, 2, 3, 4].map((key) => map.merge(key, `${key}`, (a, b) => a + b)));
    const join = (entries) => map.reduce((text) => text, (a, b) => a + b, "", { executor, entries });
    expect([await join(), await join(store.getRange(2, 5)), await join(store.entriesReversed(3, []))]).toEqual([
      "123445",
      "2344",
      "321",
    ]);
    map.clear();
    expect(store.size).toBe(0);
  });

  test("identify makes equal objects take turns", async () => {
    const map = new ConcurrentMap({ store: new BTree(), identify: Number });
    await Promise.all(numbers(10).map(() => map.compute(new Date(5), (n = 0) => Promise.resolve(n + 1))));
    expect([...map]).toEqual([[new Date(5), 10]]);
  });

  test("a store that throws rejects the update", async () => {
    const store = new BTree([["a", 1]], (a, b) => a.length - b.length);
    const map = new ConcurrentMap({ store });
    expect(await failureOf(map.computeIfAbsent(null, () => 1))).toBeInstanceOf(TypeError);
  });

  test("an entry that expires as it is read is still given", async () => {
    const store = new Map([[1, "cached"]]);
    store.get = (key) => [Map.prototype.get.call(store, key), store.delete(key)][0];
    const loading = Fx.computeIfAbsent(new ConcurrentMap({ store }), 1, () => Effect.succeed("loaded"));
    expect(await Effect.runPromise(loading)).toBe("cached");
  });

  test("bad options are a ConfigError, also where they would not be used", async () => {
    for (const options of [{ pool: {} }, { executor: 4 }, { threshold: -1 }]) {
      expect(await failureOf(mapOf(1).forEach(() => {}, options))).toBeInstanceOf(ConfigError);
    }
    expect(await failureOf(mapOf(1).computeIfAbsent(0, "no function"))).toBeInstanceOf(ConfigError);
    expect(() => new ConcurrentMap({ store: {} })).toThrow(ConfigError);
  });
});

test("a keyed mutex excludes for each key on both faces, refuses re-entry, and keeps no key", async () => {
  const mutex = new KeyedMutex({ name: "k" });
  const order = [];
  const section = (name) => async () => void order.push(`${name} in`, await Promise.resolve(mutex.size));
  await Promise.all([
    mutex.withLock("a", section("first")),
    Effect.runPromise(Lock.withKey(mutex, "a")(Effect.promise(section("second")))),
    mutex.withLock("b", section("other")),
  ]);
  expect(order.filter((entry) => typeof entry === "string")).toEqual(["first in", "other in", "second in"]);
  expect((await failureOf(mutex.withLock("a", () => mutex.withLock("a", () => {})))).message).toContain(
    'key "a" of KeyedMutex "k"',
  );
  expect(mutex.size).toBe(0);
});
