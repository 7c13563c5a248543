import type { Context } from "hono";
import { bodyLimit } from "hono/body-limit";
import { Problem } from "./errors.ts";

const MAX_BYTES = 16 * 1024;
const FORM = /^(application\/x-www-form-urlencoded|multipart\/form-data)\b/i;

const limitSize = bodyLimit({
  maxSize: MAX_BYTES,
  onError() {
    throw new Problem(413, "body-too-large", `The body is larger than ${MAX_BYTES} bytes.`);
  },
});

/**
 * The fields of a form, which are strings, or of a JSON object. No body is no fields.
 *
 * @throws {Problem} If the body is too large or is neither.
 */
export async function readInput(c: Context): Promise<Record<string, unknown>> {
  await limitSize(c, async () => {});
  let input: unknown;
  try {
    const isForm = FORM.test(c.req.header("Content-Type") ?? "");
    input = isForm ? await c.req.parseBody() : JSON.parse(await c.req.text() || "{}");
  } catch (error) {
    throw new Problem(400, "bad-body", `The body cannot be read: ${(error as Error).message}`);
  }
  if (typeof input === "object" && input !== null && !Array.isArray(input)) return input as Record<string, unknown>;
  throw new Problem(400, "bad-body", "The body must be a JSON object or a form.");
}
