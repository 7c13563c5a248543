import { expect, test } from "bun:test";
import { binaries, run, runScript, runtimes } from "./runtimes.ts";

const report = new URL("./fixtures/report.ts", import.meta.url);

test.each([...runtimes])("a script on %s gets its arguments and variables, and gives its output", async (runtime) => {
  const result = await runScript(runtime, report, { args: ["once"], env: { GREETING: "hello" } });
  expect(result).toEqual({ code: 3, stdout: `${runtime} once\n`, stderr: "hello\n" });
});

test("a script that outlasts its timeout fails the run", async () => {
  await expect(runScript("bun", report, { args: ["hang"], timeout: 50 })).rejects.toThrow("still running after 50 ms");
});

test("Bun and Deno give the same suite the same verdicts", async () => {
  const suite = "./tests/support/fixtures/verdicts.ts";
  const bun = await run(binaries.bun, ["test", suite]);
  expect(bun.code).toBe(1);
  expect(bun.stderr).toMatch(/4 pass\s+2 skip\s+4 fail/);

  const deno = await run(binaries.deno, ["test", "-A", "--no-check", suite]);
  const verdicts = [...deno.stdout.matchAll(/(passes|skipped|fails): .* \.\.\. (ok|ignored|FAILED)/g)];
  expect(deno.code).toBe(1);
  expect(verdicts.map(([, expected, verdict]) => `${expected} ${verdict}`)).toEqual([
    ...Array(4).fill("passes ok"),
    ...Array(2).fill("skipped ignored"),
    ...Array(4).fill("fails FAILED"),
  ]);
  expect(deno.stdout).toContain("twice 2 is 4");
  expect(deno.stdout).toContain("heddle has Bun's matchers");
});
