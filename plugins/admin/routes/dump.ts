import type { DumpedHold, DumpedStrand, DumpedWait } from "../../../mod.ts";
import { countOf } from "../params.ts";
import type { Json, RouteGroup } from "../route.ts";
import { arrayOf, COUNT, json, MILLIS, MOMENT, object, ref, STRING } from "../schema.ts";

const LIMIT = { type: "integer", minimum: 0, maximum: 10_000, default: 1000 };

const hold: Record<keyof DumpedHold, Json> = { resource: STRING, count: COUNT, elapsed: MILLIS };
const { obstacle, ...wait }: Record<keyof DumpedWait, Json> = { ...hold, action: STRING, obstacle: STRING };
const { pool, ...strand }: Record<keyof DumpedStrand, Json> = {
  id: COUNT,
  kind: { enum: ["task", "fiber"] },
  name: STRING,
  pool: STRING,
  state: { enum: ["running", "lingering", "queued", "blocked", "ended"] },
  elapsed: MILLIS,
  holds: arrayOf(ref("Hold")),
  waits: arrayOf(ref("Wait")),
};

export const dump: RouteGroup = {
  schemas: { Hold: object(hold), Wait: object(wait, { obstacle }), Strand: object(strand, { pool }) },
  routes: [
    {
      method: "GET",
      path: "/dump",
      operation: {
        operationId: "getDump",
        summary: "Show what each task and fiber holds and waits on",
        parameters: [{ name: "limit", in: "query", description: "The most entries in each list.", schema: LIMIT }],
        responses: {
          200: json(
            "Who waits on what.",
            object({ at: MOMENT, strands: arrayOf(ref("Strand")), otherWaits: arrayOf(ref("Wait")), omitted: COUNT }),
          ),
        },
      },
      problems: { 400: "The limit is bad." },
      handle: (call) => Response.json(call.runtime.dump({ limit: countOf(call, "limit", LIMIT) })),
    },
  ],
};
