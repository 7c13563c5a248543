/**
 * Heddle's errors for code that also runs in workers, where their classes are not loaded.
 *
 * @module
 */

const prototypes = new Map<string, object>();

/** Called where the classes are loaded, so that errors made here are instances of them. */
export function provideErrorClasses(classes: readonly { prototype: Error }[]): void {
  for (const { prototype } of classes) prototypes.set(prototype.name, prototype);
}

/** The prototype of Heddle's error with this name, if its class is loaded. */
export function prototypeFor(name: string): object | undefined {
  return prototypes.get(name);
}

/** An error with the name, tag and `fields` of one of Heddle's. */
export function portableError(name: string, message: string, fields?: object): Error {
  const error = new Error(message);
  error.stack = error.stack?.replace(/^Error/, name);
  return Object.setPrototypeOf(
    Object.assign(error, { name, _tag: name }, fields),
    prototypes.get(name) ?? Error.prototype,
  );
}

export function portableConfigError(key: string, value: unknown, problem: string): Error {
  const shown = typeof value === "string"
    ? JSON.stringify(value)
    : Object(value) === value
    ? "(an object)"
    : String(value);
  return portableError("ConfigError", `Invalid ${key} ${shown}: ${problem}`, { key, value });
}
