import { expect, test } from "bun:test";
import { inspect } from "node:util";
import { BlockingQueue, Executor, Mutex, TimeoutError } from "heddle";

const show = (value: unknown) => inspect(value).replace(/\s+/g, " ");

test("a logged error shows its stack and its cause", () => {
  const text = show(new TimeoutError("run", "too slow", { cause: new Error("the disk") }));
  expect(text).toContain("TimeoutError: too slow");
  expect(text).toContain("inspect.test.ts");
  expect(text).toContain("the disk");
});

test("a logged pool, lock or queue shows its state", async () => {
  await using pool = new Executor({ name: "web", coreSize: 1, queueCapacity: 5 });
  pool.execute(() => {});
  pool.execute(() => {});
  expect(show(pool)).toMatch(/^Executor \{ name: .web., state: .running., .* active: 1, queued: 1 \}$/);

  const lock = new Mutex();
  using _hold = await lock.acquire();
  expect(show(lock)).toBe("Mutex { locked: true, holdCount: 1, waiting: 0 }");
  expect(show(new BlockingQueue({ capacity: 3 }))).toContain("BlockingQueue { size: 0, remainingCapacity: 3,");
});
