import { expect, test } from "bun:test";
import { kinds, readTraces, replay } from "./replay.ts";

test.each(kinds)("the %s answers every recorded call as the JDK did", async (kind) => {
  const traces = readTraces().filter((trace) => trace.kind === kind);
  expect(traces.length).toBeGreaterThanOrEqual(10);
  for (const trace of traces) expect(await replay(trace)).toBeUndefined();
});
