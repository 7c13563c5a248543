import { card, h, setText, table } from "../dom.js";
import { count, time } from "../format.js";

const COLUMNS = /** @type {const} */ ([
  ["Workers", "poolSize"],
  ["Active", "active"],
  ["Lingering", "lingering"],
  ["Queued", "queued"],
  ["Blocked", "blocked"],
  ["Succeeded", "succeeded"],
  ["Failed", "failed"],
  ["Rejected", "rejected"],
]);

/** @typedef {Record<typeof COLUMNS[number][1], number>} Counts */
/**
 * @typedef {object} Fleet
 * @property {boolean} connected
 * @property {string} self
 * @property {{ id: string, seenAt: string | number, problem?: string, pools: import("../model.js").Stats[] }[]} replicas
 * @property {(Counts & { name: string, replicas: number })[]} totals
 */

/** @param {Counts | undefined} counts */
const figures = (counts) => COLUMNS.map(([, key]) => counts ? count(counts[key]) : "–");

/** The selected pool on each replica, and every pool's totals. @type {import("../model.js").MakePanel} */
export const fleet = (model, api) => {
  const headings = COLUMNS.map(([heading]) => heading);
  const replicas = table(["Replica", "Seen", "State", "Core / max", ...headings], "No replica has reported.");
  const totals = table(["Pool", "Replicas", ...headings], "No pool has been reported.");
  const outage = h("p", { className: "bad", role: "status" });
  const title = h("h3");
  return {
    element: card("Fleet", outage, title, replicas.element, h("h3", {}, "Totals"), totals.element),
    async load() {
      /** @type {Fleet} */
      const view = await api.get("fleet");
      model.inFleet = true;
      const name = model.pool?.name;
      setText(outage, view.connected ? "" : "Redis is away: other replicas cannot be seen, and changes are refused.");
      setText(title, name === undefined ? "Replicas" : `${name}, on each replica`);
      replicas.show(view.replicas.map(({ id, seenAt, problem, pools }) => {
        const pool = pools.find((pool) => pool.name === name);
        const cells = [
          id === view.self ? `${id} (this one)` : id,
          time(seenAt),
          problem ?? pool?.state ?? "no such pool",
          pool ? `${pool.coreSize} / ${pool.maxSize}` : "–",
          ...figures(pool),
        ];
        return { key: id, cells, tone: problem ? "bad" : "" };
      }));
      totals.show(view.totals.map((sum) => ({ key: sum.name, cells: [sum.name, `${sum.replicas}`, ...figures(sum)] })));
    },
  };
};
