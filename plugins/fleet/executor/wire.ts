/** How jobs, results and errors are written in Redis. */
import { CancelledError, ConfigError, TimeoutError, WorkerError } from "../../../mod.ts";

/** Inputs and results are wrapped, so that `undefined` and `null` stay apart. */
export interface JobData {
  input?: unknown;
  /** No future waits for it, so the replica that runs it reports its failure. */
  unwatched?: true;
}
export interface JobValue {
  value?: unknown;
}

/** BullMQ names a schedule's jobs so. Other ids are escaped, as it refuses colons and shares their space with its keys. */
export const SCHEDULED = "repeat:";
export const toJobId = (id: string): string => id.startsWith(SCHEDULED) ? id : `job-${encodeURIComponent(id)}`;
export const fromJobId = (id: string): string => id.startsWith(SCHEDULED) ? id : decodeURIComponent(id.slice(4));

/** A copy of `value`. It refuses what JSON would change, except that a property that is `undefined` is left out. */
export function copyJson(path: string, value: unknown, above: object[] = []): unknown {
  if (value === undefined || value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (Number.isFinite(value)) return value;
  const refuse = (what: string, at = path): never => {
    throw new ConfigError(at, value, `expected JSON, which cannot hold ${what}`);
  };
  if (typeof value !== "object") return refuse(typeof value === "number" ? "this number" : `a ${typeof value}`);
  if (above.includes(value)) return refuse("a cycle");
  const chain = [...above, value];
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    const items = Array.from(
      value as unknown[],
      (item, index) =>
        item === undefined ? refuse("undefined", `${path}[${index}]`) : copyJson(`${path}[${index}]`, item, chain),
    );
    return Object.keys(value).length === items.length ? items : refuse("an array's named properties");
  }
  if (prototype !== null && prototype !== Object.prototype) return refuse(`a ${prototype.constructor?.name}`);
  if (Object.getOwnPropertySymbols(value).length > 0) return refuse("a symbol key");
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyJson(`${path}.${key}`, item, chain)]));
}

/** BullMQ keeps only a failure's message, so the name travels inside it. */
export function writeError(error: unknown): string {
  const { name, message } = Object(error);
  return JSON.stringify({
    name: typeof name === "string" ? name : "Error",
    message: typeof message === "string" ? message : String(error),
  });
}

export function readError(reason: string): Error {
  // What BullMQ itself fails a job for, such as stalling too often, is plain text.
  if (!reason.startsWith('{"name":')) return new WorkerError(reason);
  const { name, message } = JSON.parse(reason);
  if (name === "CancelledError") return new CancelledError(message);
  if (name === "TimeoutError") return new TimeoutError("run", message);
  return Object.assign(new Error(message), { name });
}
