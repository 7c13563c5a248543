import process from "node:process";
import { collectGarbage } from "../support/runtimes.ts";

/** Bytes of heap that are still reachable. */
export async function heapInUse(): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    collectGarbage();
  }
  return "Bun" in globalThis ? (await import("bun:jsc")).heapStats().heapSize : process.memoryUsage().heapUsed;
}
