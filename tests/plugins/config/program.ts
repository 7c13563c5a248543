import { writeFileSync } from "node:fs";
import process from "node:process";
import { createRuntime } from "../../../mod.ts";
import { config } from "../../../plugins/config/mod.ts";

const file = process.argv[2]!;
const runtime = await createRuntime({
  pools: { product: { coreSize: 2, maxSize: 8 } },
  plugins: [config({ file, reload: "5ms" })],
});
const alive = setInterval(() => {}, 1000);
runtime.onChange(({ by, after }) => {
  console.log(`${by} ${after.coreSize}`);
  clearInterval(alive);
});
writeFileSync(file, "pools: { product: { coreSize: 5 } }");
