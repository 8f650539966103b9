// Why a fact holds, what alone would break it, and how likely it is.

import { get, getText } from "./api.js";
import { fill, make } from "./dom.js";
import { factList, linkKeys, pending, settle } from "./panel.js";
import { counted, factText, plain } from "./values.js";

/** @typedef {import("./main.js").Workspace} Workspace */

let chance = "0.99"; // Kept from one fact to the next.

/**
 * @param {Workspace} workspace
 * @param {string} fact
 * @returns {import("./panel.js").Panel}
 */
export function factPanel(workspace, fact) {
  const title = make("div", {}, make("h2", {}, fact));
  const [proof, weakness, odds] = ["proof", "weakness", "odds"].map(pending);
  const derivation = make("div");
  const askDerivation = () =>
    settle(derivation, async () => [
      make("pre", {}, await getText("why", { fact, format: "text" })),
    ]);
  const tree = make(
    "details",
    { ontoggle: askDerivation },
    make("summary", {}, "Derivation"),
    derivation,
  );

  const uncertain = workspace.network.source?.relation;
  const askOdds = () =>
    settle(odds, async () =>
      showOdds(await get("probability", { fact, chance: `${uncertain}=${chance}` })),
    );
  const input = make("input", {
    id: "chance",
    value: chance,
    title: "A probability, or @N for column N",
  });
  input.onchange = () => {
    chance = input.value.trim();
    askOdds();
  };

  const heading = (/** @type {string} */ text, className = "") => make("h3", { className }, text);
  const risks = make("div", {}, heading("Single points of failure", "critical"), weakness);
  const likelihood = make(
    "div",
    { hidden: !uncertain },
    heading("Probability"),
    odds,
    make("label", { className: "muted" }, `if each ${uncertain} is up with probability `, input),
  );

  /** @param {() => boolean} isShown */
  async function refresh(isShown) {
    /** @type {import("./drawing.js").Marks} */
    const marks = {};
    await settle(proof, async () => {
      risks.hidden = true;
      /** @type {Explanation} */
      const why = await get("why", { fact });
      const leaves = leavesOf(why);
      if (isShown()) workspace.bringIntoView(leaves);
      risks.hidden = !why.holds;
      if (!why.holds) {
        tree.open = true;
        return [make("p", { className: "removed" }, "This does not hold now.")];
      }
      const nodes = nodesOf(workspace, why.proof[0]);
      const names = nodes.map((node) => workspace.network.label(node));
      const named = names.some((name, at) => name !== plain(nodes[at]));
      fill(
        title,
        make("h2", {}, factText(why.proof[0])),
        named && make("p", { className: "muted" }, names.join(" – ")),
      );
      Object.assign(marks, { proof: linkKeys(workspace, leaves), subject: nodes.map(plain) });
      return [
        make("p", {}, `A shortest proof rests on ${counted(leaves.length, "fact")}.`),
        factList(workspace, leaves, "proof"),
      ];
    });
    if (isShown()) workspace.mark(marks);
    if (isShown() && !risks.hidden) {
      await settle(weakness, async () => {
        /** @type {Weakness} */
        const { facts } = await get("critical", { fact });
        if (isShown()) workspace.mark({ ...marks, critical: linkKeys(workspace, facts) });
        return facts.length > 0
          ? [factList(workspace, facts, "critical")]
          : showCut(workspace, await get("cut", { fact }));
      });
    }
    if (isShown() && uncertain) await askOdds();
    if (isShown() && tree.open) await askDerivation();
  }

  const element = make("div", {}, title, likelihood, risks, heading("Proof", "proof"), proof, tree);
  return { element, refresh, subject: fact };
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

/** @param {Probability} probability */
function showOdds({ lower, upper, method }) {
  const figure = method === "exact" ? percent(lower) : `${percent(lower)} to ${percent(upper)}`;
  const how = method === "exact" ? "exact" : "sampled, with 99.9 % confidence";
  return [make("strong", { className: "figure" }, figure), make("small", {}, how)];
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
