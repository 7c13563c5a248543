import type { MiddlewareHandler } from "hono";
import { checkKeys, ConfigError } from "../../mod.ts";

/** Who may use the admin API. It needs `token`, `auth`, or both. */
export interface AdminOptions {
  /** A bearer token that may do everything. The change log calls its holder `"admin"`. */
  token?: string | undefined;
  /** A bearer token that may only read. */
  readOnlyToken?: string | undefined;
  /**
   * The host's own middleware, which decides about each request that carries neither token. It admits one by calling
   * `next`, and may set {@linkcode AdminVariables} first.
   */
  auth?: MiddlewareHandler | undefined;
}

/** What the host's `auth` middleware may set on the context, with `c.set`. */
export interface AdminVariables {
  /** Who is asking, for the change log. Defaults to `"host"`. */
  adminActor?: string;
  /** Refuses whatever would change state. */
  adminReadOnly?: boolean;
}

/** Stands for a value in errors, which end up in logs. */
const HIDDEN = "(hidden)";

export function checkOptions(options: AdminOptions): AdminOptions {
  if (typeof options !== "object" || options === null) {
    throw new ConfigError("admin options", options && HIDDEN, "expected an object with a token or auth");
  }
  const masked = Object.fromEntries(Object.keys(options).map((key) => [key, HIDDEN]));
  checkKeys("admin options", masked, ["token", "readOnlyToken", "auth"]);
  const { token, readOnlyToken, auth } = options;
  for (const [key, value] of Object.entries({ token, readOnlyToken })) {
    if (value === undefined || (typeof value === "string" && /^[ -~]+$/.test(value) && value === value.trim())) {
      continue;
    }
    throw new ConfigError(key, value && HIDDEN, "expected printable ASCII, not empty and with no space at either end");
  }
  if (auth !== undefined && typeof auth !== "function") {
    throw new ConfigError("auth", auth && HIDDEN, "expected a Hono middleware");
  }
  if (token === undefined && auth === undefined) {
    throw new ConfigError("token", token, "the admin API needs a token, or the host's own auth middleware");
  }
  if (token !== undefined && token === readOnlyToken) {
    throw new ConfigError("readOnlyToken", HIDDEN, "expected it to differ from token");
  }
  return { token, readOnlyToken, auth };
}
