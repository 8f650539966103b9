// A node's links, and what the inspector shows when nothing is chosen.

import { make } from "./dom.js";
import { factList, settle } from "./panel.js";
import { counted } from "./values.js";

/**
 * @typedef {import("./main.js").Workspace} Workspace
 * @typedef {import("./panel.js").Panel} Panel
 */

/**
 * @param {Workspace} workspace
 * @param {import("./network.js").Vertex} node
 * @returns {Panel}
 */
export function nodePanel(workspace, node) {
  const links = make("div");
  const buttons = workspace.relations
    .filter(({ output, columns }) => output && columns.length > 0)
    .flatMap(({ name }) => [
      make("button", { onclick: () => workspace.tables.showRowsOf(name, node.value) }, name),
      " ",
    ]);
  const id = node.label !== node.key && make("p", { className: "muted" }, node.key);
  return {
    element: make(
      "div",
      {},
      make("h2", {}, node.label),
      id,
      make("h3", {}, "Its rows in"),
      ...buttons,
      links,
    ),
    refresh: () =>
      settle(links, async () => {
        workspace.mark({ subject: [node.key] });
        return linkSections(workspace, ({ from, to }) => from === node.key || to === node.key);
      }),
  };
}

/**
 * @param {Workspace} workspace
 * @returns {Panel}
 */
export function restingPanel(workspace) {
  const links = make("div");
  /** @type {(lead: string, rest: string) => HTMLElement} */
  const tip = (lead, rest) => make("p", {}, make("strong", {}, lead), rest);
  const tips = [
    tip("Click a link", " to see what its loss would change."),
    tip("Click a row", " to see its proof, its single points of failure and its probability."),
  ];
  return {
    element: make("div", {}, ...tips, links),
    refresh: () =>
      settle(links, async () => {
        workspace.mark({});
        return linkSections(workspace, ({ down }) => down);
      }),
  };
}

/**
 * @param {Workspace} workspace
 * @param {(link: import("./network.js").Link) => boolean} isWanted
 */
function linkSections(workspace, isWanted) {
  const wanted = [...workspace.network.links.values()].filter(isWanted);
  return ["down", "up"].flatMap((state) => {
    const facts = wanted
      .filter(({ down }) => down === (state === "down"))
      .map((link) => link.facts[0]);
    if (facts.length === 0) return [];
    return [
      make("h3", { className: state }, `${counted(facts.length, "link")} ${state}`),
      factList(workspace, facts, state),
    ];
  });
}
