/**
 * Recognises the calls of `then` that the engine itself makes.
 *
 * @module
 */

const sourceOf = Function.prototype.toString;
const ENGINE_SOURCE: string = sourceOf.call(Promise.withResolvers().resolve);
const LONG = 32;

let lastOnError: unknown;
let repeats = 0;

/** Whether `handler` looks like one of the functions with which the engine settles a promise. */
export function isEngines(handler: unknown): boolean {
  return typeof handler === "function" && sourceOf.call(handler) === ENGINE_SOURCE;
}

/** Whether this call of `then` comes from far into a `Promise.all`, which gives every member one `onError`. */
export function isInLongCombinator(onValue: unknown, onError: unknown): boolean {
  if (onError === undefined) return false;
  if (onError === lastOnError) return ++repeats > LONG && isEngines(onValue);
  if (!isEngines(onError)) return false;
  // Forgotten soon, or it would keep the combinator's results alive.
  if (lastOnError === undefined) Promise.resolve().then(() => lastOnError = undefined);
  lastOnError = onError;
  repeats = 0;
  return false;
}
