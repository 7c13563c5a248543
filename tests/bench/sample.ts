/** Runs one contender in this process, and prints its samples as JSON. Usage: sample.ts SUITE BENCHMARK CONTENDER */
import process from "node:process";
import type { Benchmark } from "./suite.ts";

const [suite, name, contender] = process.argv.slice(2);
const { samples = 5, warmUp = 2, contenders }: Benchmark = (await import(`./suites/${suite}.ts`)).default[name];
const sample = await contenders[contender]();
const results = [];
for (let index = 0; index < warmUp + samples; index++) results.push(await sample());
console.log(JSON.stringify(results.slice(warmUp)));
process.exit(0);
