import { expect, test } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import deno from "../../deno.json" with { type: "json" };
import lock from "../../package-lock.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { root } from "../support/runtimes.ts";

const entries = Object.entries(deno.exports);

test("package.json and deno.json agree on the version and the licence", () => {
  expect([deno.version, deno.license]).toEqual([npm.version, npm.license]);
});

test("package.json exports what deno.json does, as source for Bun and as a build for the rest", () => {
  const expected = entries.map(([key, source]) => {
    const built = source.replace(/^\.(.*)\.ts$/, "./dist$1");
    return [key, { bun: source, types: [`${built}.d.ts`, source], default: `${built}.js` }];
  });
  expect(npm.exports).toEqual({ ...Object.fromEntries(expected), "./package.json": "./package.json" });
  // The first condition that matches wins.
  for (const [key] of entries) expect(Object.keys(npm.exports[key])).toEqual(["bun", "types", "default"]);
});

test.each(entries)("inside the repository, the entry point %s resolves by name to %s", (key, source) => {
  expect(existsSync(join(root, source))).toBe(true);
  expect(import.meta.resolve(`heddle${key.slice(1)}`)).toBe(new URL(`../../${source}`, import.meta.url).href);
});

test("every plugin is an entry point", () => {
  const plugins = readdirSync(join(root, "plugins"), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const exported = Object.keys(deno.exports).filter((key) => key.startsWith("./plugins/"));
  expect(exported.sort()).toEqual(plugins.map(({ name }) => `./plugins/${name}`).sort());
});

test("all that it depends on are peers, in the same range for npm and JSR, from the version that is tested", () => {
  expect(npm).not.toHaveProperty("dependencies");
  expect(Object.keys(npm.peerDependencies)).toEqual(["bullmq", "effect", "hono", "ioredis"]);
  for (const [name, range] of Object.entries(npm.peerDependencies)) {
    expect(range).toBe(`^${npm.devDependencies[name]}`);
    expect(deno.imports[name]).toBe(`npm:${name}@${range}`);
  }
});

test("the fleet's peers are optional", () => {
  expect(npm.peerDependenciesMeta).toEqual({ bullmq: { optional: true }, ioredis: { optional: true } });
});

test("every install script is allowed or denied by name, so that npm warns of none", () => {
  const scripted = Object.entries(lock.packages).filter(([path, entry]) => path && entry.hasInstallScript);
  expect(scripted.map(([path]) => path.split("node_modules/").at(-1))).toEqual(Object.keys(npm.allowScripts));
});

test("every development dependency is pinned to the version in the lock file", () => {
  const locked = Object.keys(npm.devDependencies).map((name) => [name, lock.packages[`node_modules/${name}`]?.version]);
  expect(npm.devDependencies).toEqual(Object.fromEntries(locked));
});

test("the lock file names no registry", () => {
  expect(Object.entries(lock.packages).filter(([, entry]) => "resolved" in entry)).toEqual([]);
});
