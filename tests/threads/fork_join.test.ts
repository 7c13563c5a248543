import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { ForkJoinPool, sharedArray, SharedLatch, SharedMutex } from "../../src/threads/mod.ts";

const worker = new URL("./fixtures/fork_join_work.ts", import.meta.url);
const patiently = { timeout: "10s" };
const latch = (count = 1) => new SharedLatch(count);
const million = { from: 1, to: 1_000_000 };
const failure = (future) => future.then(() => expect.unreachable(), (error) => error);

function scenario(name, body, options = {}) {
  test(name, async () => {
    const pool = new ForkJoinPool({ worker, coreSize: 2, onError() {}, ...options });
    try {
      await body(pool);
    } finally {
      pool.shutdownNow();
    }
  }, 60_000);
}

for (const coreSize of [1, 2, 4]) {
  scenario(`a pool of ${coreSize} sums 1 to 1,000,000`, async (pool) => {
    expect(await pool.submit("sum", million)).toBe(500000500000);
  }, { coreSize });

  scenario(`a pool of ${coreSize} finishes a recursion 20,000 deep`, async (pool) => {
    expect(await pool.submit("descend", 20_000)).toBe(20_000);
  }, { coreSize });

  scenario(`a pool of ${coreSize} runs every leaf of several uneven trees once`, async (pool) => {
    const trees = Array.from({ length: 9 }, () => ({ visits: sharedArray(Int32Array, 3000), from: 0, to: 3000 }));
    await pool.invokeAll("visit", trees);
    expect(trees.map(({ visits }) => visits.every((count) => count === 1))).toEqual(trees.map(() => true));
  }, { coreSize });
}

scenario("a flat list of forks is stolen from an owner that never yields", async (pool) => {
  expect((await pool.submit("spread", { latch: latch(100) })).stolen).toBe(100);
});

scenario("a subtask with an uncloneable input stays at home, and its siblings are stolen", async (pool) => {
  expect(await pool.submit("spread", { latch: latch(2), uncloneable: true })).toEqual({ stolen: 2, home: true });
});

scenario("threads whose last task was never sent still steal", async (pool) => {
  await pool.submit("spread", { latch: latch() });
  await Promise.all([1, 2].map(() => failure(pool.submit("where", () => {}))));
  expect((await pool.submit("spread", { latch: latch() })).stolen).toBe(1);
});

scenario("a task goes to a free thread, not to one that runs a stolen subtask", async (pool) => {
  const [started, gate] = [latch(), latch()];
  const root = pool.submit("lend", { how: "gate", started, gate });
  await started.wait(patiently);
  // The free threads are junior to the thief.
  pool.configure({ coreSize: 4, maxSize: 4 });
  const [both, free] = [latch(2), latch()];
  const starters = [1, 2].map(() => pool.submit("act", { how: "gate", started: both, gate: free }));
  await both.wait(patiently);
  free.countDown();
  await Promise.all(starters);
  expect(await pool.submit("where")).toMatch(/-3$/);
  gate.countDown();
  expect(await root).toBe("gate");
});

scenario("a subtask does not wait for a thief that turns out to be busy", async (pool) => {
  const [blocked, gate, forked, go] = [latch(), latch(), latch(), latch()];
  const busy = pool.submit("seemIdle", { blocked, gate });
  await blocked.wait(patiently);
  const quick = pool.submit("forkThenBlock", { forked, gate: go });
  await forked.wait(patiently);
  // Time for the offer to be passed on. The outcome must be the same without it.
  await new Promise((resolve) => setTimeout(resolve, 50));
  go.countDown();
  await quick;
  gate.countDown();
  expect(await busy).toBeUndefined();
});

for (
  const [how, what, expected] of [
    ["throw", "its error", { name: "RangeError", message: "too far", code: 7 }],
    ["exit", "its thread's death", { name: "WorkerError", message: expect.stringContaining("while it ran a subtask") }],
    ["function", "an uncloneable result", { name: "WorkerError", message: expect.stringContaining("cannot be sent") }],
  ]
) {
  scenario(`a stolen subtask fails its join with ${what}, and stealing goes on`, async (pool) => {
    expect(await failure(pool.submit("lend", { how, started: latch() }))).toMatchObject(expected);
    expect((await pool.submit("spread", { latch: latch(2) })).stolen).toBe(2);
  });
}

for (const how of ["listen", "poll"]) {
  for (const owner of ["exit", "throw", "be cancelled"]) {
    scenario(
      `a stolen subtask that ${how === "poll" ? "polls" : "listens to"} its signal ends if its root should ${owner}`,
      async (pool) => {
        const [started, ended] = [latch(), latch()];
        const root = pool.submit("lend", { how, owner, started, ended });
        const error = failure(root);
        await started.wait(patiently);
        if (owner === "be cancelled") root.cancel();
        expect((await error).name).toBe({ exit: "WorkerError", throw: "Error" }[owner] ?? "CancelledError");
        await ended.wait(patiently);
        expect(await pool.submit("sum", million)).toBe(500000500000);
      },
      { cancelGrace: "20s" },
    );
  }
}

scenario("a subtask that is left on its root's own thread is told when the root ends", async (pool) => {
  const ended = latch();
  await pool.submit("leave", { how: "listen", started: latch(), ended });
  await ended.wait(patiently);
  expect(ended.count).toBe(0);
}, { coreSize: 1 });

scenario("a thief that ignores the end of its root is terminated", async (pool) => {
  const mutex = new SharedMutex();
  await failure(pool.submit("lend", { owner: "throw", mutex, started: latch() }));
  expect((await mutex.acquire(patiently)).holderDied).toBe(true);
}, { cancelGrace: 20 });

for (
  const [what, retire] of Object.entries({
    shrinks: (pool) => pool.configure({ coreSize: 1, maxSize: 1 }),
    "shuts down": (pool) => pool.shutdown(),
  })
) {
  scenario(`a thief finishes its subtask when the pool ${what}`, async (pool) => {
    const [started, gate] = [latch(), latch()];
    const root = pool.submit("lend", { how: "gate", started, gate });
    await started.wait(patiently);
    retire(pool);
    await Promise.resolve();
    gate.countDown();
    expect(await root).toBe("gate");
  });
}

scenario("a root that was admitted before shutdown still forks", async (pool) => {
  const root = pool.submit("sum", million);
  pool.shutdown();
  expect(await root).toBe(500000500000);
});

scenario("forking a function that is not served names it", async (pool) => {
  expect((await failure(pool.submit("stranger"))).message).toContain('"unserved"');
});

scenario("a million numbers are merge-sorted", async (pool) => {
  const numbers = sharedArray(Float64Array, 1_000_000);
  for (let index = 0; index < numbers.length; index++) numbers[index] = Math.sin(index);
  const expected = numbers.slice().sort();
  await pool.submit("sort", numbers);
  expect(numbers.findIndex((value, index) => value !== expected[index])).toBe(-1);
});

const odd = fc.oneof(fc.constantFrom(NaN, -0, 0, Infinity, -Infinity), fc.double());
for (
  const [task, element, serial] of [
    ["fineSort", odd, (array) => void array.sort()],
    ["byLastDigit", fc.nat(99), (array) => array.set([...array].sort((a, b) => a % 10 - b % 10))],
    ["scale", odd, (array) => array.set(array.map((value, index) => value * -index))],
    ["least", odd, (array) => Math.min(...array)],
    ["lastNonZero", odd, (array) => array.findLast((value) => value !== 0) ?? 0],
  ]
) {
  scenario(`${task} does to a subarray what a serial loop does, and nothing outside it`, async (pool) => {
    const types = fc.constantFrom(Float64Array, Float32Array, Int16Array);
    const agrees = async (type, values, skip) => {
      const [shared, plain] = [sharedArray(type, values), type.from(values)];
      const part = (array) => array.subarray(skip, array.length - skip);
      expect(await pool.submit(task, part(shared))).toBe(serial(part(plain)));
      expect([...shared]).toEqual([...plain]);
    };
    const property = fc.asyncProperty(types, fc.array(element, { maxLength: 60, size: "max" }), fc.nat(3), agrees);
    await fc.assert(property, { seed: 5, numRuns: 60, examples: [[Float64Array, [], 0]] });
  });
}

scenario("an array task refuses memory that is not shared", async (pool) => {
  for (const input of [new Float64Array(3), [1], null]) {
    expect(await failure(pool.submit("sort", input))).toMatchObject({ name: "ConfigError", key: "array" });
  }
});
