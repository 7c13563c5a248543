import * as Effect from "effect/Effect";
import { ConfigError } from "../kernel/errors.ts";

/** A `ConfigError` is a typed failure; anything else is a defect. */
export const failOnConfigError = (error: unknown): Effect.Effect<never, ConfigError> =>
  error instanceof ConfigError ? Effect.fail(error) : Effect.die(error);

/** Runs something that checks its settings. */
export function checked<A>(make: () => A): Effect.Effect<A, ConfigError> {
  return Effect.catch(Effect.try({ try: make, catch: (error) => error }), failOnConfigError);
}
