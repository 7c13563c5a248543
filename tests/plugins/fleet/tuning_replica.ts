// One replica with its admin API on a loopback port, which it prints. Arguments: the URL of Redis, and its name.
import process from "node:process";
import { createRuntime } from "../../../mod.ts";
import { admin } from "../../../plugins/admin/mod.ts";
import { fleet } from "../../../plugins/fleet/mod.ts";

const [url, replica] = process.argv.slice(2);
const panel = admin({ token: "secret" });
await createRuntime({
  pools: { work: { coreSize: 2, maxSize: 10 } },
  plugins: [fleet({ url: url!, replica }), panel],
  onError: () => {},
});
const options = { hostname: "127.0.0.1", port: 0 };
const { Bun, Deno } = globalThis as unknown as Record<
  string,
  { serve(options: object, handler?: unknown): { port: number; addr: { port: number } } } | undefined
>;
const port = Bun?.serve({ ...options, fetch: panel.app.fetch }).port ??
  Deno!.serve({ ...options, onListen() {} }, panel.app.fetch).addr.port;
process.stdout.write(`${port}\n`);
process.stdin.on("end", () => process.exit()).resume();
