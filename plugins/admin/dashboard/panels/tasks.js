import { poolPath } from "../api.js";
import { card, table } from "../dom.js";
import { duration } from "../format.js";

/** The selected pool's tasks, longest running first. @type {import("../model.js").MakePanel} */
export const tasks = (model, api) => {
  const list = table(["Id", "Task", "State", "For", ""], "Nothing runs or waits.");
  return {
    element: card("Tasks", list.element),
    async load() {
      const name = model.pool?.name;
      if (name === undefined) return;
      /** @type {{ total: number, tasks: import("../../../../mod.ts").TaskStatus[] }} */
      const { total, tasks } = await api.get(`${poolPath(name)}/tasks?limit=50`);
      const rows = tasks.map(({ id, name: task, state, elapsed }) => {
        const run = async () => {
          await api.send("DELETE", `${poolPath(name)}/tasks/${id}`);
          return `Cancelled ${task}.`;
        };
        const cancel = state === "lingering" ? "" : { label: "Cancel", run };
        return { key: id, cells: [`${id}`, task, state, duration(elapsed), cancel] };
      });
      if (name === model.pool?.name) list.show(rows, total);
    },
  };
};
