import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../../package.json" with { type: "json" };
import { binaries, commandFor, root, type Runtime } from "../support/runtimes.ts";
import { installTimeout, must, snapshot } from "./snapshot.ts";

const hasNpm = spawnSync("npm", ["--version"]).status === 0;
const entries = Object.keys(manifest.exports).filter((key) => key !== "./package.json").map((key) =>
  `heddle${key.slice(1)}`
);
const FLEET = "heddle/plugins/fleet";
const withoutFleet = entries.filter((entry) => entry !== FLEET);
const tsc = [binaries.bun, join(root, "node_modules/typescript/bin/tsc")];
const add = { npm: ["npm", "install", "--prefer-offline", "--no-audit"], bun: [binaries.bun, "add"] };
const threadsReport = { sorted: [1, 2, 3], added: 5 };

let scratch: string;
let sources: { "the tarball": string; "a git URL": string };

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), "heddle-package-"));
  const repository = join(scratch, "heddle");
  await snapshot(repository);
  symlinkSync(join(root, "node_modules"), join(repository, "node_modules"));
  await must(repository, hasNpm ? ["npm", "pack"] : [binaries.bun, "pm", "pack"]);
  sources = {
    "the tarball": join(repository, `heddle-${manifest.version}.tgz`),
    "a git URL": `git+${pathToFileURL(repository)}`,
  };
}, installTimeout);

afterAll(() => rmSync(scratch, { recursive: true, force: true }), installTimeout);

const filesUnder = (folder: string) => readdirSync(folder, { recursive: true }) as string[];

for (const source of ["the tarball", "a git URL"] as const) {
  for (const installer of ["npm", "bun"] as const) {
    // Bun runs no build for a git dependency, which leaves only the source, and only Bun runs that.
    const built = source === "the tarball" || installer === "npm";
    const runtimes: Runtime[] = built ? ["bun", "deno"] : ["bun"];

    describe.skipIf(installer === "npm" && !hasNpm)(`${source}, installed by ${installer} into an empty folder`, () => {
      let app: string;
      const inApp = (command: string[]) => must(app, command);

      function writeEntries(entries: string[]) {
        const imports = entries.map((entry, index) => `import * as entry${index} from "${entry}";\n`).join("");
        const names = entries.map((_, index) => `Object.keys(entry${index})`);
        writeFileSync(join(app, "entries.ts"), `${imports}console.log(JSON.stringify([${names}]));\n`);
      }

      async function expectExports(runtime: Runtime, entries: string[]) {
        const installed: string[][] = JSON.parse(await inApp(commandFor(runtime, "entries.ts").flat()));
        const modules = await Promise.all(entries.map((entry) => import(entry)));
        expect(installed.map((names) => names.sort())).toEqual(modules.map((module) => Object.keys(module).sort()));
      }

      beforeAll(async () => {
        app = join(scratch, `${installer} ${source}`);
        mkdirSync(app);
        writeFileSync(join(app, "package.json"), JSON.stringify({ name: "app", type: "module" }));
        await inApp([...add[installer], sources[source]]);
        cpSync(new URL("./fixtures", import.meta.url), app, { recursive: true });
        writeEntries(withoutFleet);
      }, installTimeout);

      test.each(runtimes)("runs a pool and resizes it through the admin API on %s", async (runtime) => {
        const report = JSON.parse(await inApp(commandFor(runtime, "app.ts").flat()));
        expect(report).toEqual({ answer: 42, statuses: [401, 200], coreSize: 4, succeeded: 1, sameHono: true });
      }, installTimeout);

      test.each(runtimes)("runs a thread pool on %s", async (runtime) => {
        expect(JSON.parse(await inApp(commandFor(runtime, "threads.ts").flat()))).toEqual(threadsReport);
      }, installTimeout);

      if (source === "the tarball" && installer === "bun") {
        test("runs a thread pool in a program that Bun compiled, away from its sources", async () => {
          const program = join(scratch, "compiled");
          await inApp([binaries.bun, "build", "--compile", "threads.ts", "work.ts", "--outfile", program]);
          expect(JSON.parse(await must(scratch, [program]))).toEqual(threadsReport);
        }, installTimeout);
      }

      test.each(runtimes)("has every export of every entry point but the fleet's on %s", async (runtime) => {
        await expectExports(runtime, withoutFleet);
      }, installTimeout);

      test("brings one copy of effect, one of hono, and nothing else", () => {
        const packages = filesUnder(app).flatMap((path) =>
          path.match(/node_modules\/((?:@[^/]+\/)?[^/]+)\/package\.json$/)?.[1] ?? []
        );
        expect(packages.sort()).toEqual(["effect", "heddle", "hono"]);
      }, installTimeout);

      async function expectTypes() {
        const declarationsOnly = { module: "nodenext", lib: ["esnext", "dom"], types: ["node"], skipLibCheck: false };
        const asBunSetsUp = {
          module: "preserve",
          lib: ["esnext"],
          types: ["bun"],
          allowImportingTsExtensions: true,
          noUncheckedIndexedAccess: true,
          skipLibCheck: true,
        };
        const shared = { strict: true, target: "esnext", noEmit: true, typeRoots: [join(root, "node_modules/@types")] };
        const compilerOptions = { ...shared, ...(built ? declarationsOnly : asBunSetsUp) };
        writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["*.ts"] }));
        expect(await inApp(tsc)).toBe("");
        rmSync(join(app, "tsconfig.json"));
        if (built) await inApp([binaries.deno, "check", "app.ts", "entries.ts"]);
      }

      test("has types that a strict application compiles against", expectTypes, installTimeout);

      if (built) {
        test("holds the build, the source and the licence, and no tests or tooling", () => {
          const installed = join(app, "node_modules/heddle");
          const targets = Object.values(manifest.exports).flatMap((target) =>
            typeof target === "string" ? target : Object.values(target).flat()
          );
          expect(targets.filter((path) => !existsSync(join(installed, path)))).toEqual([]);
          expect(readdirSync(installed).filter((name) => ![".bun-tag", "README.md"].includes(name)).sort())
            .toEqual(["LICENSE", "dist", "mod.ts", "package.json", "plugins", "src"]);
        });
      }

      // Last, because it installs what the tests above must do without.
      test("has the fleet plugin and its types once the optional peers are added", async () => {
        const peers = Object.keys(manifest.peerDependenciesMeta);
        await inApp([...add[installer], ...peers.map((name) => `${name}@${manifest.devDependencies[name]}`)]);
        writeEntries([FLEET]);
        for (const runtime of runtimes) await expectExports(runtime, [FLEET]);
        await expectTypes();
      }, installTimeout);
    });
  }
}
