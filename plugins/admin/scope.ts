import { type Change, type ChangeRequest, HeddleError } from "../../mod.ts";
import { queryOf } from "./params.ts";
import { Problem } from "./problem.ts";
import type { Call, Parameter } from "./route.ts";

export const SCOPE: Parameter = {
  name: "scope",
  in: "query",
  description: "`local` keeps the change to this replica. With the fleet plugin, the default is `fleet`.",
  schema: { enum: ["fleet", "local"] },
};

export const NO_FLEET = {
  503: "The runtime is not running, or the change is fleet-wide and the fleet is out of reach.",
};

/** Makes a change in the scope that the call asks for. A local one is checked and made in one synchronous step. */
export async function makeChange(call: Call, request: ChangeRequest): Promise<Change | undefined> {
  const { runtime } = call;
  const plugin = runtime.plugins.find((plugin) => plugin.share !== undefined);
  const scope = queryOf(call, "scope") ?? (plugin ? "fleet" : "local");
  if (scope === "fleet" && plugin) {
    try {
      return await plugin.share!(request);
    } catch (error) {
      if (!(error instanceof HeddleError) || Problem.from(error) !== undefined) throw error;
      throw new Problem(503, `${error.message}. With ?scope=local, a change is made on this replica alone`);
    }
  }
  if (scope !== "local") {
    const expected = plugin ? '"fleet" or "local"' : '"local", since this runtime is in no fleet';
    throw new Problem(400, `Invalid scope ${JSON.stringify(scope)}: expected ${expected}`, { key: "scope" });
  }
  request.check?.();
  const note = { by: request.by, reason: request.reason };
  if ("revert" in request) return runtime.revert(request.revert, note);
  if ("patch" in request) return runtime.configure(request.pool, request.patch, { ...note, for: request.for });
  runtime.pool(request.pool)[request.paused ? "pause" : "resume"](note);
}
