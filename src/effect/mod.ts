/**
 * Heddle for Effect programs. Each module here works on the same objects as `heddle`, so both faces can share one.
 *
 * @example
 * ```ts
 * import * as Effect from "effect/Effect";
 * import { Executor } from "heddle/effect";
 *
 * const program = Effect.gen(function* () {
 *   const pool = yield* Executor.make({ name: "search", coreSize: 4 });
 *   return yield* Executor.run(pool, Effect.succeed(42));
 * });
 * await Effect.runPromise(Effect.scoped(program));
 * ```
 *
 * @module
 */
export * as Executor from "./executor.ts";
export * as Future from "./future.ts";
export * as Runtime from "./runtime.ts";
