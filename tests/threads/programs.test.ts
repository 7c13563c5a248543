import { describe, expect, test } from "bun:test";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { binaries, commandFor, run, runScript, runtimes } from "../support/runtimes.ts";
import { fixture, LIMIT } from "./pool_support.ts";

for (const runtime of runtimes) {
  describe(runtime, () => {
    const play = (...args) => runScript(runtime, fixture("program"), { args, timeout: 30_000 });

    for (const kind of ["thread", "process", "web"]) {
      test.each(["idle", "shutdown", "cancelUnsent"])(
        `a program waits for its ${kind} task, then exits: %s`,
        async (how) => {
          expect(await play(how, kind)).toEqual({ code: 0, stdout: "done\n", stderr: "" });
        },
        LIMIT,
      );
    }

    test.each(["thread", "process"])("a %s that is stuck in a loop is replaced", async (kind) => {
      const { code, stdout } = await play("spin", kind);
      expect([code, stdout.replace("spinning\n", "")]).toEqual([0, "done\nTimeoutError\nreplaced\n"]);
    }, LIMIT);

    test("a worker process that is stuck in a loop ends with its parent", async () => {
      const parent = spawn(...commandFor(runtime, fixture("program"), ["orphan", "process"]), { stdio: "pipe" });
      parent.stdout.on("data", (text) => String(text).includes("spinning") && parent.stdin.end("exit\n"));
      parent.stderr.resume();
      // The pipe stays open for as long as the worker has it.
      expect(await once(parent, "close", { signal: AbortSignal.timeout(15_000) })).toEqual([0, null]);
    }, LIMIT);
  });
}

test("heddle/worker loads no package, and so no Effect", () => {
  const packagesOf = (entry) => {
    const files = new Set([new URL(entry, import.meta.url).href]);
    const packages = new Set();
    for (const file of files) {
      const imports = readFileSync(new URL(file), "utf8").matchAll(
        /^(?:import|export) (?!type )(?:[^;]*? from )?"(.+)";/gm,
      );
      for (const [, name] of imports) {
        if (name.startsWith(".")) files.add(new URL(name, file).href);
        else if (!name.startsWith("node:")) packages.add(name.split("/")[0]);
      }
    }
    return [...packages];
  };
  expect(packagesOf("../../src/threads/worker/mod.ts")).toEqual([]);
  expect(packagesOf("../../src/threads/mod.ts")).toContain("effect");
});

test("task names, inputs and results are typed from the worker's module", async () => {
  const args = ["node_modules/typescript/bin/tsc", "-p", "tests/threads/fixtures/tsconfig.pool.json"];
  expect(await run(binaries.bun, args, { timeout: LIMIT })).toEqual({ code: 0, stdout: "", stderr: "" });
}, LIMIT);
