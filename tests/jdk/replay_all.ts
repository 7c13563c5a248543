/** Replays a file of traces, by default the one beside it. Usage: bun replay_all.ts [FILE], or deno run -A. */
import process from "node:process";
import { readTraces, replay } from "./replay.ts";

let [passed, failed] = [0, 0];
for (const [index, trace] of readTraces(process.argv[2]).entries()) {
  const difference = await replay(trace).catch(String);
  if (difference === undefined) passed++;
  else if (++failed <= 10) console.log(`line ${index + 1} (${trace.kind}): ${difference}`);
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed === 0 && passed > 0 ? 0 : 1;
