import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { checkKeys, ConfigError, createRuntime } from "../../../mod.ts";
import { config } from "../../../plugins/config/mod.ts";

export function folder() {
  const path = mkdtempSync(join(tmpdir(), "heddle-config-"));
  return { at: (name) => join(path, name), [Symbol.dispose]: () => rmSync(path, { recursive: true }) };
}

/** A runtime whose config plugin looks at its file only when the test says so. */
export async function serve(options, pools = {}) {
  const errors = [];
  const applied = [];
  const plugin = config({ env: false, ...options });
  let look;
  const every = (_period, tick) => (look = tick, { [Symbol.dispose]() {} });
  const stepped = (runtime) =>
    new Proxy(runtime, { get: (_, key) => key === "every" ? every : runtime[key]?.bind?.(runtime) ?? runtime[key] });
  const probe = {
    name: "probe",
    setup() {},
    reconfigure(options) {
      checkKeys("options", options, ["queueFill", "pools", "url", "headers"]);
      if (options.url?.startsWith?.("ftp")) throw new ConfigError("url", options.url, "expected HTTP");
      return () => applied.push(options);
    },
  };
  const runtime = await createRuntime({
    pools: { product: { coreSize: 2, maxSize: 8 }, ...pools },
    plugins: [{ ...plugin, setup: (runtime) => plugin.setup(stepped(runtime)) }, probe],
    onError: (error) => errors.push(error.message),
  });
  return {
    runtime,
    errors,
    applied,
    product: runtime.pool("product"),
    look: () => look(),
    reload: () => look().then(look),
    status: async () => (await plugin.routes.fetch(new Request("http://localhost/config"), { actor: "ada" })).json(),
    [Symbol.asyncDispose]: () => runtime.shutdown(),
  };
}

export async function open(name, content, options = {}) {
  const dir = folder();
  const file = dir.at(name);
  writeFileSync(file, content);
  try {
    const service = await serve({ file, ...options });
    const edit = (text) => (writeFileSync(file, text), service.reload());
    const dispose = () => service.runtime.shutdown().finally(dir[Symbol.dispose]);
    return { ...service, file, edit, [Symbol.asyncDispose]: dispose };
  } catch (error) {
    dir[Symbol.dispose]();
    throw error;
  }
}

export async function refusal(starting) {
  const outcome = await starting.catch((error) => error);
  if (outcome instanceof ConfigError) return outcome.message;
  throw outcome instanceof Error ? outcome : new Error("It started");
}
