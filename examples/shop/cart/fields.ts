import { Problem } from "../web/errors.ts";
import { type Addition, type LinePatch, MAX_COUNT } from "./store.ts";

type Fields = Record<string, unknown>;

/** Checks the body of an add, and its idempotency key. */
export function readAddition({ skuId, count = 1 }: Fields, key: unknown): Addition {
  return { skuId: readSkuId(skuId), count: readCount(count), key: key === undefined ? undefined : readKey(key) };
}

/** Checks the body of a change to a line. */
export function readPatch({ count, checked }: Fields): LinePatch {
  if (count === undefined && checked === undefined) {
    throw new Problem(400, "no-change", "Give a count, checked or both.");
  }
  return {
    count: count === undefined ? undefined : readCount(count),
    checked: checked === undefined ? undefined : readChecked(checked),
  };
}

/** Checks a SKU's id, from a body or a path. */
export function readSkuId(value: unknown): number {
  const skuId = toNumber(value);
  return Number.isSafeInteger(skuId) && skuId > 0 ? skuId : refuse("skuId", "a whole number above 0", value);
}

function readCount(value: unknown): number {
  const count = toNumber(value);
  if (Number.isNaN(count)) refuse("count", "a number", value);
  if (!Number.isInteger(count)) refuse("count", "a whole number", count);
  if (count < 1) refuse("count", "at least 1", count);
  if (count > MAX_COUNT) refuse("count", `at most ${MAX_COUNT}`, count);
  return count;
}

function readChecked(value: unknown): boolean {
  if (value === true || value === "true") return true;
  if (value === false || value === "false") return false;
  return refuse("checked", "true or false", value);
}

function readKey(value: unknown): string {
  if (typeof value === "string" && /^[ -~]{1,255}$/.test(value)) return value;
  return refuse("Idempotency-Key", "1 to 255 characters of printable ASCII", value);
}

/** Forms and paths give numbers as text. */
function toNumber(value: unknown): number {
  return typeof value === "number" || (typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value))
    ? Number(value)
    : NaN;
}

function refuse(field: string, rule: string, value: unknown): never {
  const got = JSON.stringify(value)?.slice(0, 40) ?? "missing";
  throw new Problem(400, "bad-field", `${field} must be ${rule}, but is ${got}.`);
}
