// The relations as live tables. The server filters, sorts and pages, so their size does not matter.

import { read } from "./api.js";
import { byId, errorBox, fill, make } from "./dom.js";
import { factLiteral, grouped, literal, plain } from "./values.js";

const PAGE_ROWS = 100;

/**
 * @typedef {import("./main.js").Workspace} Workspace
 * @typedef {Page & {relation: string | null}} Answer A query's rows, and whose facts they are.
 * @typedef {object} Tab
 * @property {string} title
 * @property {string[]} columns
 * @property {number | null} count
 * @property {Answer | null} answer Null for a relation, which `title` names.
 * @property {string[]} filters
 * @property {string} sort A column's number, perhaps after a minus; or empty.
 * @property {number} offset
 */

export class Tables {
  /** @type {Tab[]} */
  #tabs = [];
  /** @type {Tab | undefined} */
  #tab;
  #request = 0;
  #shown = ""; // The rows on display, to leave them be if they stay the same.
  /** @type {number[]} */
  #nodeColumns = [];

  /** @param {Workspace} workspace */
  constructor(workspace) {
    this.workspace = workspace;
    byId("previous", HTMLElement).onclick = () => this.#turn(-PAGE_ROWS);
    byId("next", HTMLElement).onclick = () => this.#turn(PAGE_ROWS);
  }

  /**
   * Outputs come first, the largest foremost; then base relations; then the other views.
   * @param {Relation[]} relations
   */
  setRelations(relations) {
    const rank = (/** @type {Relation} */ each) => each.count ?? (each.takes_facts ? -1 : -2);
    const known = this.#tabs.filter((tab) => !tab.answer);
    const signature = (/** @type {string} */ name, /** @type {string[]} */ columns) =>
      JSON.stringify([name, columns]);
    const counts = new Map(
      relations.map((each) => [signature(each.name, each.columns), each.count]),
    );
    if (
      known.length === counts.size &&
      known.every((tab) => counts.has(signature(tab.title, tab.columns)))
    ) {
      for (const tab of known) tab.count = counts.get(signature(tab.title, tab.columns)) ?? null;
    } else {
      const sorted = [...relations].sort((left, right) => rank(right) - rank(left));
      this.#tabs = sorted.map(({ name, columns, count }) => newTab(name, columns, count, null));
      this.#open(this.#tabs[0]);
    }
    this.#tabs.forEach((tab, at) => {
      const count = byId("tabs", HTMLElement).children[at].querySelector("small");
      if (count) count.textContent = tab.count === null ? "" : grouped(tab.count);
    });
  }

  /** @param {Answer} answer */
  showAnswer(answer) {
    const tab = newTab("Answer", answer.columns, answer.count, answer);
    this.#tabs = [...this.#tabs.filter((each) => !each.answer), tab];
    this.#open(tab);
  }

  /**
   * Shows the rows of a relation that start with `value`.
   * @param {string} relation
   * @param {Value} value
   */
  showRowsOf(relation, value) {
    const tab = this.#tabs.find(({ title, answer }) => title === relation && !answer);
    if (tab) this.#open(Object.assign(tab, { filters: [`=${literal(value)}`], offset: 0 }));
  }

  /** @param {Tab | undefined} tab */
  #open(tab) {
    this.#tab = tab;
    const buttons = this.#tabs.map((each) => {
      const count = make("small", {}, each.count === null ? "" : grouped(each.count));
      const state = { role: "tab", ariaSelected: String(each === tab) };
      return make("button", { ...state, onclick: () => this.#open(each) }, each.title, count);
    });
    fill(byId("tabs", HTMLElement), ...buttons);
    const headings = tab?.columns.map((_, at) => this.#heading(tab, at)) ?? [];
    fill(byId("headings", HTMLElement), make("tr", {}, ...headings));
    fill(byId("rows", HTMLElement));
    this.#turn(0);
  }

  /**
   * @param {Tab} tab
   * @param {number} at
   */
  #heading(tab, at) {
    const number = String(at + 1);
    const name = tab.columns[at] || number;
    if (tab.answer) return make("th", {}, name);
    const sort = () => {
      tab.sort = tab.sort === number ? `-${number}` : number;
      tab.offset = 0;
      this.#open(tab);
    };
    let typing = 0;
    const filter = make("input", {
      type: "search",
      placeholder: "Filter",
      title: "Text, a node's name, or a comparison such as >5 or =abc",
      ariaLabel: `Filter ${name}`,
      value: tab.filters[at] ?? "",
      oninput: () => {
        tab.filters[at] = filter.value.trim();
        clearTimeout(typing);
        typing = setTimeout(() => this.#turn(-Infinity), 200);
      },
    });
    const ariaSort = { [number]: "ascending", [`-${number}`]: "descending" }[tab.sort] ?? null;
    return make("th", { ariaSort }, make("button", { title: "Sort", onclick: sort }, name), filter);
  }

  /** @param {number} rows */
  #turn(rows) {
    if (this.#tab) this.#tab.offset = Math.max(0, this.#tab.offset + rows);
    this.#shown = "";
    byId("table-body", HTMLElement).scrollTop = 0;
    this.refresh();
  }

  async refresh() {
    const tab = this.#tab;
    const request = ++this.#request;
    if (!tab) return;
    try {
      const page = await this.#fetch(tab);
      if (request !== this.#request) return;
      if (page.rows.length === 0 && tab.offset > 0) return this.#turn(-Infinity);
      fill(byId("table-error", HTMLElement));
      this.#showPage(tab, page);
    } catch (error) {
      if (request === this.#request) fill(byId("table-error", HTMLElement), errorBox(error));
    }
  }

  /**
   * @param {Tab} tab
   * @returns {Promise<Page>}
   */
  async #fetch({ title, answer, filters, sort, offset }) {
    if (answer) return { ...answer, rows: answer.rows.slice(offset, offset + PAGE_ROWS) };
    const where = filters.flatMap((text, at) =>
      text ? `${at + 1}${this.#condition(text, at)}` : [],
    );
    return read(title, { where, sort: sort || [], offset, limit: PAGE_ROWS });
  }

  /**
   * @param {string} text
   * @param {number} at
   */
  #condition(text, at) {
    const comparison = /^(!=|<=|>=|[=<>~])\s*(.*)$/.exec(text);
    if (comparison) return comparison[1] + comparison[2];
    const node = this.#nodeColumns.includes(at) && this.workspace.network.find(text);
    if (node) return `=${literal(node.value)}`;
    return /^-?\d+(\.\d+)?$/.test(text) ? `=${text}` : `~${text}`;
  }

  /**
   * @param {Tab} tab
   * @param {Page} page
   */
  #showPage(tab, page) {
    const end = tab.offset + page.rows.length;
    const held = tab.answer?.rows.length ?? page.count;
    const range = `${grouped(tab.offset + 1)}–${grouped(end)} of ${grouped(page.count)}`;
    const cut = held < page.count ? `, the first ${grouped(held)} fetched` : "";
    byId("range", HTMLElement).textContent = page.count === 0 ? "No rows" : range + cut;
    byId("previous", HTMLButtonElement).disabled = tab.offset === 0;
    byId("next", HTMLButtonElement).disabled = end >= held;

    const nodeColumns = this.workspace.network.nodeColumns(page);
    if (page.rows.length > 0) this.#nodeColumns = nodeColumns;
    const shown = `${nodeColumns} ${literal(page.rows)}`;
    if (shown === this.#shown) return;
    const rows = page.rows.map((row) => {
      const line = this.#line(tab.answer ? tab.answer.relation : tab.title, row);
      line.classList.toggle("fresh", this.#shown !== "" && !this.#shown.includes(literal(row)));
      return line;
    });
    this.#shown = shown;
    fill(byId("rows", HTMLElement), ...rows);
    this.markSubject();
  }

  /**
   * @param {string | null} relation
   * @param {Row} row
   */
  #line(relation, row) {
    const cells = row.map((value, at) => {
      const text = plain(value);
      const label = this.#nodeColumns.includes(at) ? this.workspace.network.label(value) : text;
      const className = value === null ? "muted" : "";
      return make(
        "td",
        { className, title: text },
        label,
        label !== text && make("small", {}, text),
      );
    });
    const line = make("tr", {}, ...(row.length > 0 ? cells : [make("td", {}, "holds")]));
    if (relation === null) return line;
    const fact = factLiteral({ relation, row });
    line.dataset.fact = fact;
    line.tabIndex = 0;
    line.onclick = () => this.workspace.explain(fact);
    line.onkeydown = ({ key }) => void (key === "Enter" && line.click());
    return line;
  }

  markSubject() {
    for (const line of byId("rows", HTMLTableSectionElement).rows) {
      line.ariaCurrent = String(line.dataset.fact === this.workspace.subject);
    }
  }
}

/** @type {(title: string, columns: string[], count: number | null, answer: Answer | null) => Tab} */
const newTab = (title, columns, count, answer) => ({
  title,
  columns,
  count,
  answer,
  filters: [],
  sort: "",
  offset: 0,
});
