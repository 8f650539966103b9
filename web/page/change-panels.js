// What updates would change, and a button that applies them.

import { post } from "./api.js";
import { errorBox, fill, make } from "./dom.js";
import { linkKeys, list, pending, settle } from "./panel.js";
import { counted, factLiteral, factText, grouped, plain } from "./values.js";

const MAX_ROWS = 20000; // Of each kind of change that are fetched, to tell which nodes suffer.

/**
 * @typedef {import("./main.js").Workspace} Workspace
 * @typedef {import("./panel.js").Panel} Panel
 */

/**
 * The loss of a link or of one fact; or the return of a link that is down.
 * @param {Workspace} workspace
 * @param {Fact} fact
 * @returns {Panel}
 */
export function lossPanel(workspace, fact) {
  const link = workspace.network.linkOf(fact);
  const down = link?.down ?? false;
  const facts = link?.facts ?? [fact];
  const boxes = facts.map(() => make("input", { type: "checkbox", checked: true }));
  const chosen = () => facts.filter((_, at) => boxes[at].checked);
  const state = (/** @type {typeof link} */ each) =>
    [each?.down, each?.facts.map(factLiteral)].join();

  const trial = trialPanel(workspace, {
    title: down ? "If it comes back" : "If it fails",
    action: down ? "Restore" : "Take down",
    updates: () =>
      chosen()
        .map((each) => `${down ? "+" : "-"}${factLiteral(each)}\n`)
        .join(""),
    links: linkKeys(workspace, [fact]),
    onApplied: () => void (link || workspace.close()),
  });
  for (const box of boxes) box.onchange = () => workspace.refreshPanel();
  const badge = down && make("span", { className: "removed" }, " is down");
  trial.element.prepend(
    make("h2", {}, workspace.network.describe(fact)[0], badge),
    make(
      "p",
      {},
      list([...facts.keys()], (at) =>
        make("label", {}, boxes[at], make("code", {}, factText(facts[at]))),
      ),
    ),
  );
  const isOutdated = () => state(workspace.network.linkOf(fact)) !== state(link);
  return {
    element: trial.element,
    refresh: async (signal) => (isOutdated() ? workspace.tryLoss(fact) : trial.refresh(signal)),
    isOutdated,
  };
}

/**
 * @param {Workspace} workspace
 * @param {string} updates
 * @returns {Panel}
 */
export function updatesPanel(workspace, updates) {
  const onApplied = () => workspace.close();
  const trial = trialPanel(workspace, {
    title: "If applied",
    action: "Apply",
    updates: () => updates,
    links: [],
    onApplied,
  });
  trial.element.prepend(make("h2", {}, "Updates"), make("pre", {}, updates));
  return trial;
}

/**
 * @param {Workspace} workspace
 * @param {{title: string, action: string, updates(): string, links: string[], onApplied(): void}} trial
 * @returns {Panel}
 */
function trialPanel(workspace, { title, action, updates, links, onApplied }) {
  const effects = pending("effects");
  const refusal = make("div");
  let isFirst = true;
  const className = action === "Take down" ? "danger" : "primary";
  const button = make("button", { id: "apply", className, disabled: true }, action);
  button.onclick = async () => {
    button.disabled = true;
    try {
      await post("updates", updates(), { limit: 0 });
      onApplied();
    } catch (error) {
      fill(refusal, errorBox(error));
      button.disabled = false;
    }
  };
  const bar = make("div", { className: "bar" }, make("h3", { className: "chosen" }, title), button);
  return {
    element: make("div", {}, bar, refusal, effects),
    refresh: (signal) =>
      settle(effects, async () => {
        if (isFirst) workspace.mark({ chosen: links }, "pan");
        isFirst = false;
        const text = updates();
        /** @type {ChangeEvent["changes"]} */
        const changes = text
          ? (await post("whatif", text, { limit: MAX_ROWS }, signal)).changes
          : {};
        const affected = hardestHit(workspace, changes);
        workspace.mark({ chosen: links, affected });
        button.disabled = text === "";
        return showChanges(workspace, changes, affected);
      }),
  };
}

/**
 * The nodes named by at least half as many rows, lost and not replaced, as any node is. When a
 * network splits, they are its smaller side.
 * @param {Workspace} workspace
 * @param {ChangeEvent["changes"]} changes
 */
function hardestHit(workspace, changes) {
  /** @type {Map<string, number>} */
  const losses = new Map();
  for (const [relation, { added = [], removed = [], ...counts }] of Object.entries(changes)) {
    if (Math.max(counts.added_count, counts.removed_count) > MAX_ROWS) return [];
    const columns = workspace.columnsOf(relation);
    const nodeColumns = workspace.network.nodeColumns({ columns, rows: removed });
    const nodesOf = (/** @type {Row} */ row) => nodeColumns.map((at) => plain(row[at]));
    const replaced = new Set(added.map((row) => JSON.stringify(nodesOf(row))));
    for (const nodes of removed.map(nodesOf)) {
      if (replaced.has(JSON.stringify(nodes))) continue;
      for (const node of nodes) losses.set(node, (losses.get(node) ?? 0) + 1);
    }
  }
  const worst = Math.max(0, ...losses.values());
  return [...losses].filter(([, lost]) => lost > worst / 2).map(([node]) => node);
}

/**
 * @param {Workspace} workspace
 * @param {ChangeEvent["changes"]} changes
 * @param {string[]} affected
 */
function showChanges(workspace, changes, affected) {
  const { network } = workspace;
  const sections = Object.entries(changes).map(
    ([relation, { added = [], removed = [], ...counts }]) => {
      const nodeColumns = network.nodeColumns({
        columns: workspace.columnsOf(relation),
        rows: [...removed, ...added],
      });
      const lines = [...removed, ...added].map((row, at) => {
        const cells = row.map((value, column) =>
          nodeColumns.includes(column) ? network.label(value) : plain(value),
        );
        return {
          key: nodeColumns.map((column) => cells[column]).join(),
          text: cells.join(", "),
          isNew: at >= removed.length,
        };
      });
      // A row and the one that replaces it then stand together.
      lines.sort((left, right) => +(left.key > right.key) - +(left.key < right.key));
      const show = (/** @type {typeof lines[0]} */ { text, isNew }) =>
        make("code", { className: isNew ? "added" : "removed" }, `${isNew ? "+" : "−"} ${text}`);
      return make(
        "div",
        {},
        make("h4", {}, ...changeSummary(relation, counts)),
        list(lines, show, counts.added_count + counts.removed_count),
      );
    },
  );
  if (sections.length === 0) return [make("p", {}, "No output would change.")];
  const names = affected
    .slice(0, 8)
    .map((node) => network.label(node))
    .join(", ");
  const others = affected.length > 8 ? ` and ${counted(affected.length - 8, "other")}` : "";
  return [
    affected.length > 0 &&
      make("p", {}, "Hardest hit: ", make("strong", { className: "removed" }, names + others)),
    ...sections,
  ];
}

/**
 * @param {string} relation
 * @param {Change} change
 */
export function changeSummary(relation, { added_count, removed_count }) {
  return [
    ` ${relation}`,
    removed_count > 0 && make("span", { className: "removed" }, ` −${grouped(removed_count)}`),
    added_count > 0 && make("span", { className: "added" }, ` +${grouped(added_count)}`),
  ];
}
