// The box that takes queries.

import { get, post, ServerError } from "./api.js";
import { byId, errorBox, fill, make } from "./dom.js";

const MAX_ROWS = 10000;

/** @typedef {import("./main.js").Workspace} Workspace */

/** @param {Workspace} workspace */
export function connectQueryBox(workspace) {
  const box = byId("query", HTMLTextAreaElement);
  const button = byId("run", HTMLButtonElement);
  const errors = byId("query-error", HTMLElement);
  button.onclick = async () => {
    const text = box.value.trim() ? box.value : (box.value = box.placeholder);
    const start = /^\s*why\s+(?!\()/i.exec(text)?.[0].length ?? 0;
    button.disabled = true;
    fill(errors);
    try {
      await (start > 0 ? explain : run)(workspace, text.slice(start));
    } catch (error) {
      fill(
        errors,
        errorBox(error, error instanceof ServerError && pointAt(box, start, error.place)),
      );
    }
    button.disabled = false;
  };
  box.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    button.click();
  };
}

/** @param {Relation[]} relations */
export function suggestQuery(relations) {
  const [view] = [...relations].sort((left, right) => (right.count ?? -1) - (left.count ?? -1));
  const variables = view?.columns.map((_, at) => (at < 26 ? String.fromCharCode(65 + at) : "_"));
  byId("query", HTMLTextAreaElement).placeholder = view
    ? `?- ${view.name}(${variables.join(", ")}).`
    : "";
}

// These ask once before they open a panel, so that a slip shows under the box.

/** @type {(workspace: Workspace, text: string) => Promise<void>} */
async function explain(workspace, text) {
  workspace.explain((await get("why", { fact: text.trimEnd().replace(/\.$/, "") })).fact);
}

/** @type {(workspace: Workspace, text: string) => Promise<void>} */
async function run(workspace, text) {
  if (/^\s*(\+|-(?!-)|begin\s*$)/i.test(text.trimStart().split("\n")[0])) {
    await post("whatif", text, { limit: 0 });
    workspace.tryUpdates(text);
  } else if (/^\s*(for\s*\[|evaluate\s+\w)/i.test(text)) {
    workspace.tables.showAnswer(proqlTable(await post("proql", text)));
  } else {
    const answer = await post("query", text, { limit: MAX_ROWS });
    // Only the answer to one atom is sure to be facts of a relation.
    const asked = /^\s*\?-\s*(\w+)\s*\([^()]*\)\s*\.?\s*$/.exec(text)?.[1] ?? "";
    const isFacts = workspace.columnsOf(asked).length === answer.columns.length;
    workspace.tables.showAnswer({ ...answer, relation: asked && isFacts ? asked : null });
  }
}

/** @param {ProqlAnswer} answer */
function proqlTable({ variables, semiring, rows }) {
  const columns = [
    ...variables,
    ...(semiring ? variables.map((name) => `${semiring} of ${name}`) : []),
  ];
  const cells = rows.map((nodes) => [
    ...nodes.map(({ text }) => text),
    ...(semiring ? nodes.map(({ annotation }) => annotation.join(", ")) : []),
  ]);
  return { columns, rows: cells, count: rows.length, relation: null };
}

/**
 * Selects the place of an error in the box, and returns its line with that place marked.
 * @param {HTMLTextAreaElement} box
 * @param {number} start Of the text that was sent.
 * @param {Failure} place It counts bytes.
 */
function pointAt(box, start, { source, line, column, length }) {
  const lines = box.value.slice(start).split("\n");
  if (!["query", "request", "fact"].includes(source) || column === 0 || line > lines.length)
    return null;
  const bytes = new TextEncoder().encode(lines[line - 1]);
  /** @type {(from: number, to?: number) => string} */
  const part = (from, to) => new TextDecoder().decode(bytes.slice(from, to));
  const end = column - 1 + length;
  const [before, marked, after] = [part(0, column - 1), part(column - 1, end), part(end)];
  const at = start + [...lines.slice(0, line - 1), before].join("\n").length;
  box.focus();
  box.setSelectionRange(at, at + marked.length);
  return make("pre", {}, before, make("mark", {}, marked || " "), after);
}
