import { spawnSync } from "node:child_process";
import process from "node:process";
import { chromium } from "playwright-core";

const executablePath = spawnSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).stdout.trim();

export const noBrowser = executablePath === "" && !process.env.CI;
if (noBrowser) console.warn("Skipping the dashboard's browser tests: install Debian's chromium package to run them");

export function launch() {
  if (executablePath === "") throw new Error("chromium is not on the PATH; install Debian's chromium package");
  return chromium.launch({ executablePath });
}
