import type { MiddlewareHandler } from "hono";
import { shopper } from "../account/shopper.ts";
import { Problem } from "../web/errors.ts";

/** Sets `c.var.username`. A guest gets a 401 from the API, and from a page a login that leads `back`, or here. */
export function loggedIn(back?: string): MiddlewareHandler<{ Variables: { username: string } }> {
  return async (c, next) => {
    const username = shopper.get()?.username;
    if (username !== undefined) {
      c.set("username", username);
      return await next();
    }
    if (c.req.path.startsWith("/api/")) throw new Problem(401, "login-required", "Log in first.");
    return c.redirect(`/login?${new URLSearchParams({ next: back ?? c.req.path })}`, 303);
  };
}
