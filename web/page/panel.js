// What the inspector's panels share.

import { errorBox, fill, make } from "./dom.js";
import { factText, grouped } from "./values.js";

const MAX_LISTED = 200;

/**
 * @typedef {import("./main.js").Workspace} Workspace
 * @typedef {import("./dom.js").Child} Child
 * @typedef {object} Panel
 * @property {HTMLElement} element
 * @property {(signal: AbortSignal) => Promise<void>} refresh Asks again, until the panel is closed.
 * @property {() => boolean} [isOutdated] Whether what it offers to do no longer makes sense.
 * @property {string} [subject] The fact that it explains.
 */

/**
 * Fills `element` with what `work` gives, or with its error. Content that has not changed is left
 * alone, and so keeps its focus and its scroll.
 * @param {HTMLElement} element
 * @param {() => Promise<Child[]>} work
 */
export async function settle(element, work) {
  const turn = (element.dataset.turn = String(Number(element.dataset.turn ?? 0) + 1));
  const fresh = make("div", {}, ...(await work().catch((error) => [errorBox(error)])));
  if (turn === element.dataset.turn && !fresh.isEqualNode(element.firstChild)) fill(element, fresh);
}

/** @param {string} id */
export const pending = (id) => make("div", { id }, make("p", { className: "muted" }, "Working…"));

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Child} show
 * @param {number} count Of all the items, also those not given.
 */
export function list(items, show, count = items.length) {
  const lines = items.slice(0, MAX_LISTED).map((item) => make("li", {}, show(item)));
  const rest = count - lines.length;
  const more = rest > 0 && make("li", { className: "muted" }, `and ${grouped(rest)} more`);
  return make("ul", { className: "facts" }, ...lines, more);
}

/**
 * Base facts. A click on one asks what its loss would change.
 * @param {Workspace} workspace
 * @param {Fact[]} facts
 * @param {string} tone
 */
export function factList(workspace, facts, tone = "") {
  return list(facts, (fact) => {
    const [name, detail] = workspace.network.describe(fact);
    const onclick = () => workspace.tryLoss(fact);
    const look = { className: `fact ${tone}`, title: factText(fact) };
    return make("button", { ...look, onclick }, make("span", {}, name), make("small", {}, detail));
  });
}

/**
 * @param {Workspace} workspace
 * @param {Fact[]} facts
 */
export const linkKeys = (workspace, facts) =>
  facts.flatMap((fact) => workspace.network.linkOf(fact)?.key ?? []);
