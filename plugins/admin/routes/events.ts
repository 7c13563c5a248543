import { MAX_CLIENTS } from "../feed.ts";
import type { RouteGroup } from "../route.ts";
import { json, STRING } from "../schema.ts";

const TYPE = "text/event-stream";

export const events: RouteGroup = {
  routes: [{
    method: "GET",
    path: "/events",
    operation: {
      operationId: "streamEvents",
      summary: "Follow the pools and the change log",
      responses: { 200: json("`hello`, then a `sample` each second and each `change`, as JSON.", STRING, TYPE) },
    },
    problems: { 503: `The service is not running, or ${MAX_CLIENTS} streams are open.` },
    handle: ({ feed, actor, readOnly, request }) =>
      new Response(request.method === "HEAD" ? null : feed.open({ actor, readOnly }), {
        // The second keeps nginx from holding events back.
        headers: { "Content-Type": TYPE, "X-Accel-Buffering": "no" },
      }),
  }],
};
