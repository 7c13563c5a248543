import { expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { folder, open, serve } from "./service.ts";

const product = (settings) => `pools:\n  product: { ${settings} }\n`;

test("a reload touches only what changed, and a removed key goes back to the code's value", async () => {
  await using service = await open("a.yaml", product("coreSize: 3, queueCapacity: 5, maxSize: 20"));
  service.runtime.configure("product", { coreSize: 6, queueCapacity: 6 }, { by: "ada" });
  await service.edit(product("core-size: '3', queueCapacity: 7"));
  expect(service.product.settings).toMatchObject({ coreSize: 6, queueCapacity: 7, maxSize: 8 });
  expect(service.runtime.changes()[0]).toMatchObject({ by: "config", reason: `from ${service.file}` });
  await service.edit("pools: {}");
  expect(service.product.settings).toMatchObject({ coreSize: 2, queueCapacity: 10_000 });
});

test("a plugin hears of its options when they change or go", async () => {
  await using service = await open("a.yaml", "plugins: { probe: { queueFill: 1 } }");
  await service.edit(`${product("coreSize: 3")}plugins: { probe: { queue-fill: 1 } }`);
  await service.edit("pools: {}");
  expect(service.applied).toEqual([{ queueFill: 1 }, {}]);
});

test("a bad file changes nothing, is reported once, and shows without its secrets until it is mended", async () => {
  await using service = await open("a.yaml", "plugins: { probe: { url: 'https://hook/s3cret' } }");
  const pools = `${product("coreSize: 3")}  extra: { kind: executor, coreSize: 1 }\n`;
  await service.edit(`${pools}plugins: { probe: { url: 'ftp://s3cret' } }`);
  await service.reload();
  expect([service.runtime.changes(), service.runtime.pools().length, service.applied.length]).toEqual([[], 1, 1]);
  expect(service.errors).toEqual([expect.stringMatching(/plugins\.probe\.url.*expected HTTP/)]);
  const status = await service.status();
  expect(status).toMatchObject({ error: { message: service.errors[0] }, plugins: { probe: ["url"] } });
  expect(JSON.stringify(status)).not.toContain("s3cret");
  await service.edit(pools);
  expect(await service.status()).toMatchObject({ error: null, pools: { product: { coreSize: 3 } } });
});

test("a syntax error does not quote the value", async () => {
  await using service = await open("a.toml", "[pools]");
  await service.edit("[plugins.probe]\nurl = https://hook/s3cret");
  expect(service.errors).toEqual([expect.stringMatching(/Invalid value '…' at line 2/)]);
});

test("a file that conflicts with a live change applies once that is undone", async () => {
  await using service = await open("a.yaml", "pools: {}");
  const { id } = service.runtime.configure("product", { maxSize: 3 });
  await service.edit(product("coreSize: 5"));
  await service.look();
  expect(service.errors).toEqual([expect.stringMatching(/a change made while running is in the way/)]);
  service.runtime.revert(id);
  await service.look();
  expect([service.product.settings.coreSize, (await service.status()).error]).toEqual([5, null]);
});

test("an added pool falls back on the defaults, has to keep its kind, and outlives its entry", async () => {
  await using service = await open("a.yaml", "pools: { extra: { kind: executor, coreSize: 1, eager: true } }");
  await service.edit("pools: { extra: { kind: executor, coreSize: 4 } }");
  await service.edit("pools: { extra: { coreSize: 3 } }");
  await service.edit("pools: {}");
  expect(service.errors).toEqual([expect.stringMatching(/give it kind/)]);
  expect(service.runtime.pool("extra").settings).toMatchObject({ coreSize: 4, maxSize: 4, eager: false });
});

test("a pool that the code adds later goes back to the code's value, not an operator's", async () => {
  await using service = await open("a.yaml", "pools: {}");
  const late = service.runtime.addPool("late", { coreSize: 1, maxSize: 9 });
  late.configure({ coreSize: 2 });
  await service.edit("pools: { late: { coreSize: 3 } }");
  expect(late.settings.coreSize).toBe(3);
  await service.edit("pools: {}");
  expect(late.settings.coreSize).toBe(1);
});

test("half a file that happens to be valid is never applied", async () => {
  await using service = await open("a.toml", "[pools.product]\nqueueCapacity = 500");
  for (const digits of ["1", "10", "100", "1000"]) {
    writeFileSync(service.file, `[pools.product]\nqueueCapacity = ${digits}`);
    await service.look();
  }
  await service.look();
  expect(service.runtime.changes().map(({ after }) => after.queueCapacity)).toEqual([1000, 500]);
});

test("reload survives a rename, and a file that is deleted and made again", async () => {
  await using service = await open("a.yaml", product("coreSize: 3"));
  writeFileSync(`${service.file}.new`, product("coreSize: 4"));
  renameSync(`${service.file}.new`, service.file);
  await service.reload();
  rmSync(service.file);
  await service.reload();
  await service.reload();
  expect([service.product.settings.coreSize, service.errors]).toEqual([4, [expect.stringMatching(/no file at/)]]);
  await service.edit(product("coreSize: 5"));
  expect(service.product.settings.coreSize).toBe(5);
});

test("reload survives the symlink swap of a Kubernetes volume", async () => {
  using dir = folder();
  const publish = (size) => {
    mkdirSync(dir.at(`..${size}`));
    writeFileSync(dir.at(`..${size}/a.yaml`), product(`coreSize: ${size}`));
    symlinkSync(`..${size}`, dir.at("..next"));
    renameSync(dir.at("..next"), dir.at("..data"));
    rmSync(dir.at(`..${size - 1}`), { recursive: true, force: true });
  };
  publish(3);
  symlinkSync("..data/a.yaml", dir.at("a.yaml"));
  await using service = await serve({ file: dir.at("a.yaml") });
  for (const size of [4, 5]) {
    publish(size);
    await service.reload();
    expect(service.product.settings.coreSize).toBe(size);
  }
});

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
function run(command, flags) {
  using dir = folder();
  writeFileSync(dir.at("a.yaml"), "pools: {}");
  return spawnSync(command, ["run", ...flags, path("program.ts"), dir.at("a.yaml")], {
    encoding: "utf8",
    timeout: 15_000,
  });
}

test("a real process reloads on its own timer, and then ends without a shutdown", () => {
  expect(run(process.execPath, "Deno" in globalThis ? ["-A"] : [])).toMatchObject({ status: 0, stdout: "config 5\n" });
});

test("without a permission, Deno's user is told which flag to give", () => {
  const deno = path("../../../node_modules/.bin/deno");
  expect(run(deno, ["--no-prompt", "--allow-read"]).stderr).toContain("run with --allow-env");
  expect(run(deno, ["--no-prompt", "--allow-env"]).stderr).toContain("run with --allow-read");
});
