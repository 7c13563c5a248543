import { expect } from "bun:test";
import { failureOf } from "../kernel/harness.ts";

/** A timer that was left would move the time. */
export async function expectNoTimer(time) {
  const { elapsed } = time;
  expect((await failureOf(time.run(new Promise(() => {})))).message).toContain("no timer is left");
  expect(time.elapsed).toBe(elapsed);
}
