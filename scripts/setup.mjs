// Installs the dependencies if one is missing or at another version than package.json pins, with the package manager
// that ran this script. It runs before anything is installed, so it is plain JavaScript for Node 20, Bun and Deno.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function problems() {
  const stale = Object.entries(readJson("package.json").devDependencies).flatMap(([name, pinned]) => {
    const manifest = `node_modules/${name}/package.json`;
    if (!existsSync(manifest)) return [`${name} is missing`];
    const { version } = readJson(manifest);
    return version === pinned ? [] : [`${name} is ${version}, not ${pinned}`];
  });
  if (stale.length > 0) return stale;
  // Each of these packages is an empty shell until its install script has run.
  return ["node_modules/bun/bin/bun.exe", "node_modules/deno/deno"]
    .filter((executable) => spawnSync(executable, ["--version"]).status !== 0)
    .map((executable) => `${executable} does not run: allow its package's install script`);
}

function installer() {
  // With an empty import map, Deno installs what package.json names and leaves JSR alone.
  const forDeno = ["install", "--import-map=data:application/json,{}"];
  if (process.versions.deno) return [process.execPath, ...forDeno];
  if (process.versions.bun) return [process.execPath, "install"];
  // `bun run` hands this script to Node where there is one.
  const { npm_config_user_agent: agent, npm_execpath: manager } = process.env;
  if (manager && agent?.startsWith("bun/")) return [manager, "install"];
  const npm = manager && agent?.startsWith("npm/") ? [process.execPath, manager] : ["npm"];
  return [...npm, "ci", "--include=dev", "--include=optional", "--loglevel=error"];
}

function fail(message) {
  console.error(`Could not install the dependencies: ${message}`);
  process.exit(1);
}

const [reason] = problems();
if (reason) {
  console.error(`Installing the dependencies (${reason})`);
  const [command, ...args] = installer();
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0) fail(error?.message ?? `\`${command} ${args.join(" ")}\` failed`);
  const left = problems();
  if (left.length > 0) fail(left.join("; "));
}
