/**
 * Makes an element. Strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} [properties]
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves equal text alone, so that a selection lasts and a live region stays quiet.
 * @type {(node: Node, text: string) => void} */
export const setText = (node, text) => {
  if (node.textContent !== text) node.textContent = text;
};

/** @type {(title: string, ...children: Node[]) => HTMLElement} */
export const card = (title, ...children) =>
  h("section", { className: "card", ariaLabel: title }, h("h2", {}, title), ...children);

/** A line that tells how an action went. */
export function outcome() {
  const element = h("p", { className: "outcome", role: "status" });
  return {
    element,
    /** @param {() => Promise<string | void>} action */
    async of(action) {
      element.textContent = "";
      element.classList.remove("bad");
      try {
        element.textContent = await action() ?? "";
      } catch (error) {
        element.classList.add("bad");
        element.textContent = error instanceof Error ? error.message : String(error);
      }
    },
  };
}

/** @typedef {string | { label: string, run: () => Promise<string | void> }} Cell */

/**
 * A table that is updated in place, so that a focused button keeps its focus and its row.
 * @param {string[]} headings
 * @param {string} whenEmpty
 */
export function table(headings, whenEmpty) {
  const body = h("tbody");
  const result = outcome();
  const head = h("thead", {}, h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text))));
  const scroller = h("div", { className: "scroll", hidden: true }, h("table", {}, head, body));
  const note = h("p", { className: "muted" });
  /** @type {Map<unknown, HTMLTableRowElement>} */
  const rows = new Map();

  /** @type {(td: HTMLElement, cell: Cell) => void} */
  const fill = (td, cell) => {
    if (typeof cell === "string") return setText(td, cell);
    if (!td.firstElementChild) td.replaceChildren(h("button", { className: "write" }));
    const button = /** @type {HTMLElement} */ (td.firstElementChild);
    setText(button, cell.label);
    button.onclick = () => result.of(cell.run);
  };

  return {
    element: h("div", {}, scroller, note, result.element),
    /** @param {{ key: unknown, cells: Cell[], tone?: string }[]} items */
    show(items, total = items.length) {
      const keys = new Set(items.map(({ key }) => key));
      for (const [key, row] of rows) if (!keys.has(key) && rows.delete(key)) row.remove();
      items.forEach(({ key, cells, tone = "" }, index) => {
        const row = rows.get(key) ?? h("tr");
        rows.set(key, row);
        row.className = tone;
        cells.forEach((cell, column) => fill(row.cells[column] ?? row.insertCell(), cell));
        if (body.children[index] !== row) body.insertBefore(row, body.children[index] ?? null);
      });
      scroller.hidden = items.length === 0;
      setText(note, total === 0 ? whenEmpty : total > items.length ? `${items.length} of ${total} shown.` : "");
    },
  };
}
