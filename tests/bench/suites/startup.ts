import { type Benchmark, type Contender, expectEqual, microsEach } from "../suite.ts";

/** A module loads once a process, so each round gives one sample. */
const load = (specifier: string, member: string): Contender => () =>
  Promise.resolve(async () =>
    await microsEach(1, async () => expectEqual(typeof (await import(specifier))[member], "function")) / 1000
  );

export default {
  import: {
    title: "Importing a module into a new process",
    unit: "ms",
    samples: 1,
    warmUp: 0,
    contenders: {
      "effect/Effect": load("effect/Effect", "gen"),
      "heddle": load("heddle", "Executor"),
      "heddle/worker": load("heddle/worker", "serveTasks"),
    },
  },
} satisfies Record<string, Benchmark>;
