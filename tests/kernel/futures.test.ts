import { describe, expect, test } from "bun:test";
import { Executors, ScheduledExecutor } from "heddle";
import { settle } from "heddle/testing";
import { gates } from "../executor/support.ts";
import { failureOf, harness } from "./harness.ts";

describe("a future", () => {
  const state = harness();
  const error = new Error("failed");

  test.each(["get", "then"])("does not report a failure that `%s` asks for before the loop turns", async (method) => {
    const future = Executors.single().submit(() => Promise.reject(error));
    for (let tick = 0; tick < 100; tick++) await null;
    expect(future.state).toBe("failed");
    expect(await failureOf(future[method]())).toBe(error);
    await settle();
    expect(state.logged).toEqual([]);
  });

  test("of a scheduled task interrupts it when cancelled, unless told not to", async () => {
    const g = gates();
    const timers = new ScheduledExecutor({ coreSize: 2, maxSize: 2 });
    const futures = [0, 1].map((id) => timers.schedule(g.task(id), 1));
    await state.time.advance(1);
    futures[0].cancel();
    futures[1].cancel({ interrupt: false });
    expect([0, 1].map((id) => g.signals.get(id).aborted)).toEqual([true, false]);
    g.finish(1);
  });
});
