import type { MiddlewareHandler } from "hono";
import { Problem } from "./errors.ts";

/**
 * Refuses a change that another origin's page asks for. Browsers say where a request comes from; a client that does
 * not, such as curl, carries nobody else's cookies and is let through, which `hono/csrf` would not do.
 */
export const sameOrigin: MiddlewareHandler = (c, next) => {
  if (["GET", "HEAD", "OPTIONS"].includes(c.req.method)) return next();
  const site = c.req.header("Sec-Fetch-Site");
  const origin = c.req.header("Origin");
  const ours = (site === undefined || site === "none")
    ? origin === undefined || origin === new URL(c.req.url).origin
    : site === "same-origin";
  if (!ours) throw new Problem(403, "cross-origin", "This request came from another site's page.");
  return next();
};
