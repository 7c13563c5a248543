import { type Context, Hono } from "hono";
import { IllegalStateError, type Plugin, type Runtime } from "../../mod.ts";
import { authorize, type Caller, Gate } from "./access.ts";
import { readBody } from "./body.ts";
import { locate, type Mount } from "./mount.ts";
import { type AdminOptions, checkOptions } from "./options.ts";
import { Problem } from "./problem.ts";
import { dispatch, methodsAt } from "./router.ts";

/** The admin API: a plugin for one runtime at a time, and the app that serves it. */
export interface AdminPlugin extends Plugin {
  /** Mount it at any path, at any time. It answers 503 until the runtime has started, and after it has stopped. */
  readonly app: Hono;
}

/**
 * Makes the admin API.
 *
 * @throws {ConfigError} Without `token` or `auth`; for an empty token, two equal tokens, or an unknown option.
 */
export function admin(options: AdminOptions): AdminPlugin {
  const gate = new Gate(checkOptions(options));
  const app = new Hono();
  let runtime: Runtime | undefined;

  function isOurs(c: Context, { url, hostHasRoute, sharesRoot }: Mount): boolean {
    const methods = methodsAt(url.pathname, runtime);
    if (methods.includes(c.req.method)) return true;
    if (hostHasRoute) return false;
    return !sharesRoot || methods.length > 0 || gate.tokenHolder(c) !== undefined;
  }

  async function serve(c: Context, { base, url }: Mount, caller: Caller): Promise<Response> {
    try {
      authorize(caller, c.req.raw);
      const body = await readBody(c.req);
      if (runtime === undefined) {
        throw new Problem(503, "The admin plugin's runtime has not started, or has stopped");
      }
      return await dispatch({ runtime, actor: caller.actor, base, url, request: c.req.raw, body });
    } catch (error) {
      const problem = Problem.from(error);
      if (problem === undefined) runtime?.report(error, { source: "plugin admin" });
      return (problem ?? new Problem(500, "The route failed; the runtime's onError has the cause")).toResponse();
    }
  }

  // Hono copies routes when an app is mounted, and the plugins' are not known by then: hence one handler for all.
  app.all("/*", async (c, next) => {
    const mount = locate(c, app);
    if (!isOurs(c, mount)) return next();
    c.header("Cache-Control", "no-store");
    c.header("X-Content-Type-Options", "nosniff");
    const response = await gate.admit(c, (caller) => serve(c, mount, caller));
    if (!c.finalized) c.res = c.newResponse(response.body, response);
    c.header("Cache-Control", "no-store");
  });

  return {
    name: "admin",
    app,
    setup(started) {
      if (runtime !== undefined) {
        throw new IllegalStateError("This admin plugin serves another runtime; call admin() once for each");
      }
      runtime = started;
      return () => runtime = undefined;
    },
  };
}
