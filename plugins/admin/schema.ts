import type { Json } from "./route.ts";

export const STRING: Json = { type: "string" };
export const BOOLEAN: Json = { type: "boolean" };
export const COUNT: Json = { type: "integer", minimum: 0 };
export const MOMENT: Json = { type: "string", format: "date-time" };
export const MILLIS: Json = { type: "number", minimum: 0, description: "Milliseconds." };

export const ref = (name: string): Json => ({ $ref: `#/components/schemas/${name}` });
export const arrayOf = (items: Json): Json => ({ type: "array", items });
export const orNull = (schema: Json): Json => ({ anyOf: [schema, { type: "null" }] });

export function object(required: Record<string, Json>, optional: Record<string, Json> = {}): Json {
  return { type: "object", required: Object.keys(required), properties: { ...required, ...optional } };
}

/** A request body or a response. */
export function json(description: string, schema: Json, type = "application/json"): Json {
  return { description, content: { [type]: { schema } } };
}
