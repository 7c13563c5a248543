import { expect, test } from "bun:test";
import { fileURLToPath } from "node:url";
import { binaries, run } from "../../support/runtimes.ts";

const script = fileURLToPath(new URL("fixtures/disconnect.ts", import.meta.url));
const imports = `data:application/json,${JSON.stringify({ imports: { hono: "npm:hono", "effect/": "npm:/effect/" } })}`;

test.each([
  ["Bun", binaries.bun, [], false],
  ["Deno", binaries.deno, ["-A"], false],
  ["Deno with its legacy abort", binaries.deno, [
    "-A",
    "--no-config",
    "--node-modules-dir=manual",
    `--import-map=${imports}`,
  ], true],
])("on %s, a client that leaves cancels its work, and one that stays does not", async (_, binary, flags, legacy) => {
  const result = await run(binary, ["run", ...flags, script]);
  expect(result).toMatchObject({ code: 0 });
  expect(JSON.parse(result.stdout)).toEqual({
    legacy,
    ok: 2,
    running: 499,
    queued: 499,
    scope: 499,
    succeeded: 1,
    cancelled: 2,
    started: 2,
    aborted: [false, false],
  });
});
