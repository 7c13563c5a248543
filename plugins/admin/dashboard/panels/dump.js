import { card, h, outcome, table } from "../dom.js";
import { duration, time } from "../format.js";

/** @param {import("../../../../mod.ts").DumpedWait} wait */
const describe = ({ resource, action, obstacle }) => `${resource} (${obstacle ?? action})`;

/** Who waits on what, taken on request. @type {import("../model.js").MakePanel} */
export const dump = (_, api) => {
  const list = table(["Name", "Pool", "State", "For", "Holds", "Waits on"], "Nothing runs or waits.");
  const result = outcome();

  async function take() {
    /** @type {import("../../../../mod.ts").Dump} */
    const { at, strands, otherWaits, omitted } = await api.get("dump");
    const rows = [
      ...strands.map(({ name, pool = "–", state, elapsed, holds, waits }) => {
        const held = holds.map(({ resource }) => resource).join(", ");
        return [name, pool, state, duration(elapsed), held, waits.map(describe).join(", ")];
      }),
      ...otherWaits.map((
        it,
      ) => [`${it.count} outside any task`, "–", "waiting", duration(it.elapsed), "", describe(it)]),
    ];
    list.show(rows.map((cells, key) => ({ key, cells })), rows.length + omitted);
    return `Taken at ${time(at)}.`;
  }

  const button = h("button", { onclick: () => result.of(take) }, "Show who waits on what");
  return { element: card("Dump", button, result.element, list.element) };
};
