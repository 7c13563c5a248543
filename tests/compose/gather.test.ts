import { describe, expect, test } from "bun:test";
import { Executor, Executors, gather, sleep, TaskLocal } from "heddle";
import { failureOf, harness } from "../kernel/harness.ts";
import { expectNoTimer } from "./timers.ts";

const boom = new Error("boom");
const takes = (delay) => ({ signal }) => sleep(delay, { signal }).then(() => delay);
const statuses = (results) => results.map(({ status, reason }) => reason?.reason ?? status);

describe("gather", () => {
  const h = harness();

  test("returns at the deadline, in order, and aborts the late without waiting for them", async () => {
    const user = new TaskLocal();
    let aborted;
    const stubborn = ({ signal }) => sleep(60).then(() => aborted = signal.aborted);
    const tasks = [takes(40), stubborn, () => Promise.reject(boom), () => user.get(), takes("1h")];
    expect(await h.time.run(user.run("ada", () => gather(tasks, { timeout: 50 })))).toEqual([
      { status: "fulfilled", value: 40 },
      { status: "timeout" },
      { status: "rejected", reason: boom },
      { status: "fulfilled", value: "ada" },
      { status: "timeout" },
    ]);
    expect(h.time.elapsed).toBe(50);
    await h.time.advance(10);
    expect(aborted).toBe(true);
    await expectNoTimer(h.time);
  });

  test("returns early when all have ended, and leaves no timer", async () => {
    expect(await gather([], { timeout: "1h" })).toEqual([]);
    await h.time.run(gather(new Set([takes(5), takes(7)]), { timeout: "1h" }));
    expect(h.time.elapsed).toBe(7);
    await expectNoTimer(h.time);
  });

  test("waits for room in a full pool, and is refused by one that is shut down", async () => {
    const tasks = [takes(30), takes(30), takes(30), takes(30)];
    const run = (executor) => h.time.run(gather(tasks, { executor, timeout: 50 })).then(statuses);
    expect(await run(new Executor({ coreSize: 1, queueCapacity: 1 }))).toEqual([
      "fulfilled",
      "timeout",
      "timeout",
      "timeout",
    ]);
    const closed = Executors.single();
    closed.shutdown();
    expect(await run(closed)).toEqual(Array(4).fill("shutdown"));
  });

  test("rejects at an abort, also an earlier one", async () => {
    const controller = new AbortController();
    const call = () => failureOf(gather([takes("1h")], { signal: controller.signal }));
    const first = call();
    controller.abort(boom);
    expect([await first, await call()]).toEqual([boom, boom]);
  });

  test("refuses a bad task or a misspelt option before any task runs", async () => {
    let runs = 0;
    expect(await failureOf(gather([() => runs++, 5]))).toMatchObject({ key: "tasks[1]" });
    expect((await failureOf(gather([() => runs++], { timout: 5 }))).message).toContain("timout");
    expect(runs).toBe(0);
  });
});
