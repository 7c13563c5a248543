/**
 * Errors between threads. A structured clone keeps little of one: not its name, nor its own fields.
 *
 * @module
 */
import { prototypeFor } from "./portable_error.ts";

/** Anything that was thrown, in a form that can be cloned. */
export type WireError =
  | { readonly thrown: unknown }
  | {
    readonly name: string;
    readonly message: string;
    readonly stack: string | undefined;
    readonly fields: [string, unknown][];
    readonly cause?: WireError;
    readonly errors?: WireError[];
  };

const MAX_DEPTH = 8;
const BUILT_IN = [Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/** `read()` in a list, or an empty one if that throws or gives what cannot be cloned. */
function ifCloneable<A>(read: () => A): A[] {
  try {
    return [structuredClone(read())];
  } catch {
    return [];
  }
}

/** It never throws: what cannot cross is left out. */
export function toWire(error: unknown, depth = 0): WireError {
  if (!(error instanceof Error)) {
    return { thrown: [...ifCloneable(() => error), ...ifCloneable(() => String(error)), "(not cloneable)"][0] };
  }
  const text = (key: "name" | "message" | "stack"): string | undefined => ifCloneable(() => String(error[key]))[0];
  const errors = error instanceof AggregateError && Array.isArray(error.errors) ? error.errors : undefined;
  const deeper = depth < MAX_DEPTH;
  return {
    name: text("name") ?? "Error",
    message: text("message") ?? "",
    stack: error.stack === undefined ? undefined : text("stack"),
    fields: Object.keys(error).filter((key) => key !== "cause")
      .flatMap((key) => ifCloneable((): [string, unknown] => [key, Reflect.get(error, key)])),
    ...deeper && "cause" in error && { cause: toWire(error.cause, depth + 1) },
    ...deeper && errors && { errors: errors.map((inner) => toWire(inner, depth + 1)) },
  };
}

/** Built-in errors and Heddle's get their class back. Others are an `Error` with their name. */
export function fromWire(wire: WireError): unknown {
  if ("thrown" in wire) return wire.thrown;
  const { name, message, stack, fields, cause, errors } = wire;
  const error = new Error(message, cause && { cause: fromWire(cause) });
  const tagged = fields.some(([key, value]) => key === "_tag" && value === name);
  const prototype = tagged ? prototypeFor(name) : BUILT_IN.find((type) => type.name === name)?.prototype;
  if (prototype !== undefined) Object.setPrototypeOf(error, prototype);
  const define = (key: string, value: unknown, enumerable = false): void =>
    void Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  define("name", name);
  define("stack", stack);
  if (errors !== undefined) define("errors", errors.map(fromWire));
  for (const [key, value] of fields) define(key, value, true);
  return error;
}
