/**
 * Runs the benchmarks: each contender in a process of its own, in turn, several rounds over.
 *
 * Usage: npm run bench -- [SUITE[/BENCHMARK]...] [--runtime bun|deno] [--rounds 3] [--only CONTENDER]
 */
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { commandFor, run, type Runtime, runtimes } from "../support/runtimes.ts";
import type { Benchmark } from "./suite.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runtime: { type: "string", multiple: true, default: [...runtimes] },
    rounds: { type: "string", default: "3" },
    only: { type: "string", multiple: true },
  },
});

async function sample(runtime: Runtime, args: string[]): Promise<number[]> {
  const command = commandFor(runtime, new URL("./sample.ts", import.meta.url), args);
  const { code, stdout, stderr } = await run(...command, {
    timeout: 300_000,
    env: { DENO_V8_FLAGS: "--expose-gc,--max-old-space-size=8192" },
  });
  if (code !== 0) throw new Error(`${args.join(" ")} failed on ${runtime}:\n${stderr}`);
  return JSON.parse(stdout.trim().split("\n").at(-1)!);
}

function quantile(numbers: number[], at: number): number {
  const sorted = numbers.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * at;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

const median = (numbers: number[]): number => quantile(numbers, 0.5);
const figure = (value: number): string => String(Number(value.toPrecision(3)));

async function compare(suite: string, name: string, benchmark: Benchmark, runtime: Runtime): Promise<void> {
  const contenders = Object.keys(benchmark.contenders).filter((contender) => values.only?.includes(contender) ?? true);
  const samples = new Map(contenders.map((contender) => [contender, [] as number[][]]));
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [contender, rounds] of samples) rounds.push(await sample(runtime, [suite, name, contender]));
  }
  console.log(`\n${suite}/${name} on ${runtime}: ${benchmark.title} (${benchmark.unit})`);
  const [first] = samples.values();
  for (const [contender, rounds] of samples) {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((at) => figure(quantile(rounds.flat(), at)));
    // Round by round, since a shared machine has slow spells that last longer than one.
    const ratio = median(rounds.map((round, index) => median(round) / median(first[index]))).toFixed(2);
    console.log(`  ${contender.padEnd(30)}${middle.padStart(9)}   ${`${low} to ${high}`.padEnd(20)}${ratio}x`);
  }
}

const suites = readdirSync(new URL("./suites/", import.meta.url)).map((file) => file.replace(/\.ts$/, "")).sort();
const machine = `${cpus().length} cores of ${cpus()[0].model}`;
console.log(`${machine}. Median, middle half, and median ratio to the first in a round; lower is better.`);
for (const wanted of positionals.length > 0 ? positionals : suites) {
  const [suite, only] = wanted.split("/");
  if (!suites.includes(suite)) throw new Error(`No suite "${suite}": expected one of ${suites.join(", ")}`);
  const benchmarks: Record<string, Benchmark> = (await import(`./suites/${suite}.ts`)).default;
  if (only && !benchmarks[only]) throw new Error(`No benchmark "${only}": expected one of ${Object.keys(benchmarks)}`);
  for (const name of only ? [only] : Object.keys(benchmarks)) {
    for (const runtime of values.runtime) await compare(suite, name, benchmarks[name], runtime as Runtime);
  }
}
