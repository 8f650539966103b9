// Why a fact holds, what alone would break it, and how likely it is.

import { get, getText } from "./api.js";
import { fill, make } from "./dom.js";
import { factList, linkKeys, pending, settle } from "./panel.js";
import { counted, factText, plain } from "./values.js";

/**
 * @typedef {import("./main.js").Workspace} Workspace
 * @typedef {import("./panel.js").Panel} Panel
 */

// On a network with more links, the exact methods may hold the server for seconds and then give up.
const MAX_LINKS_FOR_EXACT = 150;

let chance = "0.99"; // Kept from one fact to the next.

const heading = (/** @type {string} */ text, className = "") => make("h3", { className }, text);

/**
 * @param {Workspace} workspace
 * @param {string} fact
 * @returns {Panel}
 */
export function factPanel(workspace, fact) {
  const title = make("div", {}, make("h2", {}, fact));
  const [proof, weakness] = ["proof", "weakness"].map(pending);
  const risks = make("div", {}, heading("Single points of failure", "critical"), weakness);
  const odds = oddsSection(workspace, fact);
  const tree = derivationSection(fact);
  /** @type {import("./drawing.js").Marks} */
  let marks = {};

  /** @param {AbortSignal} signal */
  async function showProof(signal) {
    /** @type {Explanation} */
    const why = await get("why", { fact }, signal);
    risks.hidden = !why.holds;
    if (!why.holds) {
      workspace.mark((marks = {}));
      tree.element.open = true;
      return [make("p", { className: "removed" }, "This does not hold now.")];
    }
    const leaves = leavesOf(why);
    workspace.drawExcerpt(leaves);
    const nodes = nodesOf(workspace, why.proof[0]);
    const names = nodes.map((node) => workspace.network.label(node));
    const named = names.some((name, at) => name !== plain(nodes[at]));
    fill(
      title,
      make("h2", {}, factText(why.proof[0])),
      named && make("p", { className: "muted" }, names.join(" – ")),
    );
    const move = marks.proof ? "stay" : "zoom";
    marks = { ...marks, proof: linkKeys(workspace, leaves), subject: nodes.map(plain) };
    workspace.mark(marks, move);
    const size = make("p", {}, `A shortest proof rests on ${counted(leaves.length, "fact")}.`);
    return [size, factList(workspace, leaves, "proof")];
  }

  /** @param {AbortSignal} signal */
  async function showWeakness(signal) {
    /** @type {Weakness} */
    const { facts } = await get("critical", { fact }, signal);
    workspace.mark(Object.assign(marks, { critical: linkKeys(workspace, facts) }));
    if (facts.length > 0) return [factList(workspace, facts, "critical")];
    return showCut(workspace, await get("cut", { fact }, signal));
  }

  return {
    subject: fact,
    element: make(
      "div",
      {},
      title,
      odds.element,
      risks,
      heading("Proof", "proof"),
      proof,
      tree.element,
    ),
    async refresh(signal) {
      await settle(proof, () => showProof(signal));
      if (!risks.hidden) await settle(weakness, () => showWeakness(signal));
      await odds.refresh(signal);
      await tree.refresh(signal);
    },
  };
}

/** @param {string} fact */
function derivationSection(fact) {
  const text = make("div");
  const element = make("details", {}, make("summary", {}, "Derivation"), text);
  /** @param {AbortSignal} signal */
  async function refresh(signal) {
    element.ontoggle = () => refresh(signal);
    if (!element.open) return;
    await settle(text, async () => [
      make("pre", {}, await getText("why", { fact, format: "text" }, signal)),
    ]);
  }
  return { element, refresh };
}

/**
 * @param {Workspace} workspace
 * @param {string} fact
 * @returns {Panel}
 */
function oddsSection({ network }, fact) {
  const relation = network.source?.relation;
  const figure = pending("odds");
  const input = make("input", {
    id: "chance",
    value: chance,
    title: "A probability, or @N for column N",
  });
  const label = make(
    "label",
    { className: "muted" },
    `if each ${relation} is up with probability `,
    input,
  );
  const isSmall = !network.isExcerpt && network.links.size <= MAX_LINKS_FOR_EXACT;

  /** @param {AbortSignal} signal */
  async function refresh(signal, exact = isSmall) {
    input.onchange = () => refresh(signal);
    chance = input.value.trim();
    const tryExact = make("button", {}, "Try exact");
    tryExact.onclick = () => {
      tryExact.disabled = true;
      refresh(signal, true);
    };
    if (!relation) return;
    await settle(figure, async () => {
      const parameters = { fact, chance: `${relation}=${chance}`, exact: String(exact) };
      /** @type {Probability} */
      const { lower, upper, method } = await get("probability", parameters, signal);
      if (method === "exact")
        return [
          make("strong", { className: "figure" }, percent(lower)),
          make("small", {}, "exact"),
        ];
      const how = `${exact ? "Too wide to be exact. " : ""}Sampled, with 99.9 % confidence`;
      const range = make(
        "strong",
        { className: "figure" },
        `${percent(lower)} to ${percent(upper)}`,
      );
      return [range, make("div", { className: "bar" }, make("small", {}, how), !exact && tryExact)];
    });
  }
  return {
    element: make("div", { hidden: !relation }, heading("Probability"), figure, label),
    refresh,
  };
}

/**
 * The base facts of a proof from left to right, which for a path is its order.
 * @param {Explanation} why
 */
function leavesOf({ proof }) {
  const seen = new Set();
  const leaves = [];
  for (let stack = proof.length > 0 ? [0] : [], at; (at = stack.pop()) !== undefined;) {
    if (seen.has(at)) continue;
    seen.add(at);
    if (proof[at].rule === null) leaves.push(proof[at]);
    for (const premise of [...proof[at].premises].reverse()) stack.push(premise);
  }
  return leaves;
}

/**
 * @param {Workspace} workspace
 * @param {Fact} fact
 */
function nodesOf(workspace, { relation, row }) {
  const columns = workspace.columnsOf(relation);
  return workspace.network.nodeColumns({ columns, rows: [row] }).map((at) => row[at]);
}

/**
 * @param {Workspace} workspace
 * @param {Weakness} cut
 */
function showCut(workspace, { facts, proved }) {
  if (facts.length === 0) return [make("p", {}, "None. No loss of facts removes it.")];
  const fewest = proved
    ? `It takes ${facts.length} failures, such as:`
    : `These ${facts.length} together would remove it:`;
  return [make("p", {}, `None. ${fewest}`), factList(workspace, facts)];
}

/**
 * With enough nines that what may fail never reads as 100 %.
 * @param {number} share
 */
function percent(share) {
  if (share === 0 || share === 1) return `${share * 100} %`;
  const digits = Math.ceil(-Math.log10(100 * Math.min(share, 1 - share))) + 1;
  return `${(share * 100).toFixed(Math.max(1, Math.min(14, digits)))} %`;
}
