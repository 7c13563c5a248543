import { expect, test } from "bun:test";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { binaries, root, run, runScript, runtimes } from "../support/runtimes.ts";

const manual = readdirSync(join(root, "docs")).filter((file) => file.endsWith(".md")).map((file) => `docs/${file}`);
const pages = ["README.md", "examples/README.md", ...manual];
const read = (page) => readFileSync(join(root, page), "utf8");

/**
 * A block marked `ts no-run` is only type-checked. So is one that begins with a file's name, as in `// work.ts`, which
 * the page's other blocks can then import.
 */
function programsOf(page) {
  return [...read(page).matchAll(/^```ts( no-run)?\n(.*?)^```/gms)].map(([, noRun, code], index) => {
    const name = /^\/\/ (\w+\.ts)\n/.exec(code)?.[1];
    return { file: name ?? `${index}.ts`, code, runs: !noRun && !name };
  });
}

test.each(pages.filter((page) => programsOf(page).length > 0))("the code of %s type-checks and runs", async (page) => {
  // Inside the repository, where `heddle` resolves.
  const folder = mkdtempSync(join(root, "tests/docs/scratch-"));
  try {
    const programs = programsOf(page);
    for (const { file, code } of programs) writeFileSync(join(folder, file), `${code}\nexport {};\n`);
    for (const { file } of programs.filter(({ runs }) => runs)) {
      const results = await Promise.all(runtimes.map((runtime) => runScript(runtime, join(folder, file))));
      for (const result of results) expect(result).toMatchObject({ code: 0, stderr: "" });
    }
    const config = { extends: "../../../tsconfig.json", include: ["*.ts"] };
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));
    const checked = await run(binaries.bun, ["node_modules/typescript/bin/tsc", "-p", folder], { timeout: 60_000 });
    expect(checked).toMatchObject({ code: 0, stdout: "" });
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 120_000);

test("every link between pages leads to a file", () => {
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g)].map(([, target]) => join(dirname(page), target))
  );
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter((link) => !existsSync(join(root, link)))).toEqual([]);
});
