import { type ChangeNote, ConfigError, type Pool } from "../../mod.ts";
import { Problem } from "./problem.ts";
import type { Call, Parameter } from "./route.ts";

export const POOL_NAME: Parameter = {
  name: "name",
  in: "path",
  required: true,
  description: "The pool's name, percent-encoded.",
  schema: { type: "string" },
};

export const ID: Parameter = {
  name: "id",
  in: "path",
  required: true,
  description: "As the listing gives it.",
  schema: { type: "integer" },
};

const PAGING = {
  offset: { type: "integer", minimum: 0, maximum: 2 ** 31 - 1, default: 0 },
  limit: { type: "integer", minimum: 0, maximum: 1000, default: 100 },
};

export const PAGE: readonly Parameter[] = [
  { name: "offset", in: "query", description: "How many to skip.", schema: PAGING.offset },
  { name: "limit", in: "query", description: "The most to return.", schema: PAGING.limit },
];

const MAX_REASON = 500;

export const REASON: Parameter = {
  name: "reason",
  in: "query",
  description: "Why, for the change log.",
  schema: { type: "string", maxLength: MAX_REASON },
};

/** Reads plain digits, and none of the other spellings that `Number` takes. */
export function wholeNumber(text: string | undefined): number | undefined {
  return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function poolOf({ runtime, params }: Call): Pool {
  try {
    return runtime.pool(params.name!);
  } catch (error) {
    throw error instanceof ConfigError ? new Problem(404, error.message, { key: error.key }) : error;
  }
}

export function queryOf({ url }: Call, key: string): string | undefined {
  const values = url.searchParams.getAll(key);
  if (values.length > 1) throw new Problem(400, `The query gives ${key} more than once`, { key });
  return values[0];
}

/** A whole number from the query, within its schema. */
export function countOf(call: Call, key: string, schema: { maximum: number; default: number }): number {
  const { maximum, default: otherwise } = schema;
  const text = queryOf(call, key);
  const value = text === undefined ? otherwise : wholeNumber(text);
  if (value !== undefined && value <= maximum) return value;
  throw new Problem(400, `Invalid ${key} ${JSON.stringify(text)}: expected a whole number from 0 to ${maximum}`, {
    key,
  });
}

export function pageOf(call: Call): { offset: number; limit: number } {
  return { offset: countOf(call, "offset", PAGING.offset), limit: countOf(call, "limit", PAGING.limit) };
}

export function noteOf(call: Call): ChangeNote {
  const reason = queryOf(call, "reason") || undefined;
  if (reason !== undefined && [...reason].length > MAX_REASON) {
    throw new Problem(400, `The reason is over ${MAX_REASON} characters long`, { key: "reason" });
  }
  return { by: call.actor, reason };
}
