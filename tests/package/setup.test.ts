import { afterAll, beforeAll, expect, test } from "bun:test";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import denoConfig from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { binaries, run, runScript, runtimes } from "../support/runtimes.ts";
import { installTimeout, must, snapshot } from "./snapshot.ts";

let scratch: string;

beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), "heddle-setup-"));
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }), installTimeout);

test.each([...runtimes])("set-up on %s does nothing when everything is installed", async (runtime) => {
  expect(await runScript(runtime, "scripts/setup.mjs")).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("`deno task start` reaches the shop, whichever package manager installed Deno", async () => {
  // The shop refuses this port, and so ends by itself.
  const { stdout, stderr } = await run(binaries.deno, ["task", "start"], { env: { PORT: "not-a-port" } });
  expect(stdout + stderr).toMatch(/PORT.*not-a-port/);
}, installTimeout);

test("no Deno task runs a bare `deno`, which after an npm install is read as JavaScript", () => {
  const commands = Object.values(denoConfig.tasks).flatMap((task) => task.split(/[&|;]+/));
  expect(commands.filter((command) => /^\s*deno\b/.test(command))).toEqual([]);
});

test("with only Bun, a script installs what is missing or out of date, and leaves the clone clean", async () => {
  const clone = join(scratch, "clone");
  await snapshot(clone);
  const onlyBun = join(scratch, "bin");
  mkdirSync(onlyBun);
  symlinkSync(binaries.bun, join(onlyBun, "bun"));
  const env = { PATH: onlyBun, NODE: undefined, npm_node_execpath: undefined };
  const build = async () => {
    const { code, stderr } = await run(binaries.bun, ["run", "build"], { cwd: clone, env, timeout: installTimeout });
    expect(code, stderr).toBe(0);
    return stderr;
  };

  expect(await build()).toMatch(/Installing the dependencies \(.* is missing\)/);
  expect(existsSync(join(clone, "dist/mod.js"))).toBe(true);
  expect(await build()).not.toContain("Installing");

  // Removed first, because the installed file is a hard link into Bun's cache.
  const hono = join(clone, "node_modules/hono/package.json");
  rmSync(hono);
  writeFileSync(hono, JSON.stringify({ name: "hono", version: "1.0.0" }));
  expect(await build()).toContain(`hono is 1.0.0, not ${manifest.devDependencies.hono}`);
  expect(JSON.parse(readFileSync(hono, "utf8")).version).toBe(manifest.devDependencies.hono);

  expect(await must(clone, ["git", "status", "--porcelain"])).toBe("");
}, installTimeout);
