import { expect, test } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { binaries, root, run, runScript, runtimes } from "../support/runtimes.ts";

test.each(["composition", "runtime", "effect"])("the programs of docs/%s.md type-check and run", async (page) => {
  const blocks = [...readFileSync(join(root, `docs/${page}.md`), "utf8").matchAll(/^```ts\n(.*?)^```/gms)];
  expect(blocks.length).toBeGreaterThan(0);
  // Inside the repository, where `heddle` resolves.
  const folder = mkdtempSync(join(root, "tests/runtime/docs-"));
  try {
    for (const [index, [, code]] of blocks.entries()) {
      const file = join(folder, `${index}.ts`);
      writeFileSync(file, code);
      for (const runtime of runtimes) expect(await runScript(runtime, file)).toMatchObject({ code: 0, stderr: "" });
    }
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ extends: "../tsconfig.json", include: ["*.ts"] }));
    const checked = await run(binaries.bun, ["node_modules/typescript/bin/tsc", "-p", folder], { timeout: 60_000 });
    expect(checked).toMatchObject({ code: 0, stdout: "" });
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 90_000);
