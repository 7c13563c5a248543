import { expect, test } from "bun:test";
import { binaries, run } from "../support/runtimes.ts";

test("pool names and kinds, graph results and Effect errors have the types that they should", async () => {
  const args = ["node_modules/typescript/bin/tsc", "-p", "tests/runtime/tsconfig.json"];
  expect(await run(binaries.bun, args, { timeout: 60_000 })).toEqual({ code: 0, stdout: "", stderr: "" });
}, 60_000);
