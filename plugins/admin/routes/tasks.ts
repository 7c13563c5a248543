import type { TaskStatus } from "../../../mod.ts";
import { ID, PAGE, pageOf, POOL_NAME, poolOf, wholeNumber } from "../params.ts";
import { Problem } from "../problem.ts";
import type { Json, RouteGroup } from "../route.ts";
import { arrayOf, COUNT, json, MILLIS, object, ref, STRING } from "../schema.ts";

const { key, worker, ...always }: Record<keyof TaskStatus, Json> = {
  id: COUNT,
  name: STRING,
  pool: STRING,
  priority: { type: "number" },
  key: { type: ["string", "number"] },
  worker: STRING,
  state: { enum: ["running", "lingering", "queued", "blocked"] },
  elapsed: MILLIS,
};

export const tasks: RouteGroup = {
  schemas: { Task: object(always, { key, worker }) },
  routes: [
    {
      method: "GET",
      path: "/pools/{name}/tasks",
      operation: {
        operationId: "listTasks",
        summary: "List running tasks, longest first, then waiting ones",
        parameters: [POOL_NAME, ...PAGE],
        responses: {
          200: json("One page.", object({ total: COUNT, offset: COUNT, limit: COUNT, tasks: arrayOf(ref("Task")) })),
        },
      },
      problems: { 400: "The paging is bad.", 404: "There is no such pool." },
      handle(call) {
        const pool = poolOf(call);
        const page = pageOf(call);
        return Response.json({ ...page, ...pool.tasks(page) });
      },
    },
    {
      method: "DELETE",
      path: "/pools/{name}/tasks/{id}",
      operation: {
        operationId: "cancelTask",
        summary: "Cancel a task",
        parameters: [POOL_NAME, ID],
        responses: { 204: { description: "Its future has rejected, and its signal is aborted." } },
      },
      problems: { 404: "There is no such pool or task.", 409: "It is cancelled or timed out, but still running." },
      handle(call) {
        const pool = poolOf(call);
        const id = wholeNumber(call.params.id);
        if (id !== undefined && pool.cancelTask(id)) return new Response(null, { status: 204 });
        const { active, lingering } = pool.stats();
        if (pool.tasks({ limit: active + lingering }).tasks.some((task) => task.id === id)) {
          throw new Problem(409, `Task ${id} has been cancelled or has timed out already, but its body has not ended`);
        }
        throw new Problem(404, `Pool ${JSON.stringify(pool.name)} holds no task ${JSON.stringify(call.params.id)}`);
      },
    },
  ],
};
