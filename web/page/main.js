// Ties the drawing, the tables and the inspector to each other and to the server's changes.

import { get, watch } from "./api.js";
import { changeSummary, lossPanel, updatesPanel } from "./change-panels.js";
import { byId, fill, make, paced } from "./dom.js";
import { Drawing } from "./drawing.js";
import { factPanel } from "./fact-panel.js";
import { linkCandidates, loadSites, MAX_LINK_FACTS, Network, usualSource } from "./network.js";
import { nodePanel, restingPanel } from "./node-panels.js";
import { connectQueryBox, suggestQuery } from "./query.js";
import { Tables } from "./tables.js";
import { counted, grouped } from "./values.js";

const NO_LIBRARY =
  "The network cannot be drawn: this reachdb was built without Cytoscape.js. " +
  "Install npm and build it again. All else on this page works.";

export class Workspace {
  /** @type {Relation[]} */
  relations = [];
  network = new Network();
  tables = new Tables(this);
  /** @type {Drawing | null} */
  #drawing = null;
  #panel = restingPanel(this);
  #closing = new AbortController(); // Of the panel.
  #isCurrent = false; // False if the server may have a new program.

  // The inspector has a pace of its own, so that a slow question does not hold the map back.
  #followData = paced(() => this.#refresh(), 1500);
  #followPanel = paced(() => this.refreshPanel(), 10000);

  async start() {
    this.#drawing = await Drawing.create(byId("map", HTMLElement), {
      onLink: (key) =>
        this.network.links
          .get(key)
          ?.facts.slice(0, 1)
          .forEach((fact) => this.tryLoss(fact)),
      onNode: (key) => this.#showNode(this.network.nodes.get(key)),
      onBlank: () => this.close(),
    });
    this.#connectMapTools();
    connectQueryBox(this);
    document.onkeydown = ({ key }) => void (key === "Escape" && this.close());
    this.close();
    await watch(
      (connected) => {
        showStatus(connected ? "Live" : "Reconnecting");
        this.#isCurrent = false;
        if (connected) this.#followData();
      },
      ({ changes }) => {
        const parts = Object.entries(changes).flatMap((entry) => changeSummary(...entry));
        if (parts.length > 0)
          fill(byId("last-change", HTMLElement), `${new Date().toLocaleTimeString()} ·`, ...parts);
        this.#followData();
      },
    );
  }

  get subject() {
    return this.#panel.subject ?? "";
  }

  /** @param {string} relation */
  columnsOf(relation) {
    return this.relations.find(({ name }) => name === relation)?.columns ?? [];
  }

  /** @param {string} fact */
  explain(fact) {
    this.#open(factPanel(this, fact));
  }

  /** @param {Fact} fact */
  tryLoss(fact) {
    this.#open(lossPanel(this, fact));
  }

  /** @param {string} updates */
  tryUpdates(updates) {
    this.#open(updatesPanel(this, updates));
  }

  close() {
    this.#open(restingPanel(this));
  }

  refreshPanel() {
    return this.#panel.refresh(this.#closing.signal);
  }

  /**
   * @param {import("./drawing.js").Marks} marks
   * @param {"stay" | "pan" | "zoom"} move How far the view may go to show the marked links.
   */
  mark(marks, move = "stay") {
    this.#drawing?.mark(marks);
    if (move !== "stay") this.#drawing?.reveal(move === "zoom");
  }

  /** @param {Fact[]} facts */
  drawExcerpt(facts) {
    if (!this.network.isExcerpt) return;
    this.network.setFacts(facts.slice(0, MAX_LINK_FACTS));
    this.#drawing?.show(this.network);
  }

  /** @param {import("./network.js").Vertex | undefined} node */
  #showNode(node) {
    if (node) this.#open(nodePanel(this, node));
  }

  /** @param {import("./panel.js").Panel} panel */
  #open(panel) {
    this.#panel = panel;
    this.#closing.abort();
    this.#closing = new AbortController();
    fill(byId("inspector", HTMLElement), panel.element);
    this.tables.markSubject();
    this.refreshPanel();
  }

  async #refresh() {
    try {
      const { relations, version } = await get("relations");
      this.relations = relations;
      if (!this.#isCurrent) {
        await this.#chooseNetwork();
        suggestQuery(this.relations);
      }
      this.#isCurrent = true;
      await this.network.refresh();
      this.#showNetwork(version);
      this.tables.setRelations(relations);
      if (this.#panel.isOutdated?.()) this.refreshPanel();
      else this.#followPanel();
      await this.tables.refresh();
      showStatus("Live");
    } catch (error) {
      showStatus(`Out of date: ${/** @type {Error} */ (error).message}`);
      setTimeout(this.#followData, 1000);
    }
  }

  // The URL keeps a choice of links, so that it can be bookmarked.
  async #chooseNetwork() {
    const wish = new URLSearchParams(location.hash.slice(1));
    const candidates = linkCandidates(this.relations);
    const relation = candidates.find(({ name }) => name === wish.get("links")) ?? candidates.at(0);
    const source = relation ? usualSource(relation) : null;
    const names = relation?.columns.map((name, at) => name || String(at + 1)) ?? [];
    offer(
      "links-relation",
      candidates.map(({ name }) => name),
      relation ? candidates.indexOf(relation) : -1,
    );
    for (const end of /** @type {const} */ (["from", "to"])) {
      const column = Number(wish.get(end)) - 1;
      if (source && column in names) source[end] = column;
      offer(`links-${end}`, names, source?.[end] ?? -1);
    }
    const sites = await loadSites(this.relations);
    if (JSON.stringify(source) === JSON.stringify(this.network.source)) {
      this.network.sites = sites;
    } else {
      this.network = new Network(source, sites);
      this.#drawing?.clear();
    }
  }

  /** @param {number} version */
  #showNetwork(version) {
    const { network } = this;
    this.#drawing?.show(network);
    const down = [...network.links.values()].filter((link) => link.down).length;
    const sizes = [counted(network.nodes.size, "node"), counted(network.links.size - down, "link")];
    const census = [...(network.isExcerpt ? [] : sizes), `version ${version}`].join(" · ");
    fill(
      byId("census", HTMLElement),
      census,
      down > 0 && make("span", { className: "removed" }, ` · ${down} down`),
    );
    const note = byId("map-note", HTMLElement);
    note.textContent = this.#drawing ? networkNote(network) : NO_LIBRARY;
    note.hidden = note.textContent === "";
  }

  #connectMapTools() {
    const find = byId("find", HTMLInputElement);
    find.oninput = () => find.setCustomValidity("");
    find.onkeydown = ({ key }) => {
      if (key !== "Enter") return;
      const node = this.network.find(find.value.trim(), true);
      find.setCustomValidity(node ? "" : "No such node");
      if (node) this.#drawing?.goTo(node.key);
      this.#showNode(node);
    };
    byId("fit", HTMLElement).onclick = () => this.#drawing?.fit();
    const arrows = byId("arrows", HTMLInputElement);
    arrows.onchange = () => this.#drawing?.setArrows(arrows.checked);
    const [links, from, to] = ["relation", "from", "to"].map((id) =>
      byId(`links-${id}`, HTMLSelectElement),
    );
    links.onchange = () => (location.hash = String(new URLSearchParams({ links: links.value })));
    from.onchange = to.onchange = () => {
      const ends = { from: String(from.selectedIndex + 1), to: String(to.selectedIndex + 1) };
      location.hash = String(new URLSearchParams({ links: links.value, ...ends }));
    };
    window.onhashchange = () => {
      this.#isCurrent = false;
      this.close();
      this.#followData();
    };
  }
}

/** @param {Network} network */
function networkNote({ source, factCount, isExcerpt, links }) {
  if (!source) return "No base relation has two columns, so there is no network to draw.";
  if (isExcerpt) {
    return `${source.relation} has ${grouped(factCount)} facts, too many to draw. Click a row to draw its proof.`;
  }
  return links.size > 0 ? "" : `${source.relation} has no facts yet.`;
}

/**
 * @param {string} id
 * @param {string[]} names
 * @param {number} chosen
 */
function offer(id, names, chosen) {
  const select = byId(id, HTMLSelectElement);
  fill(select, ...names.map((name) => make("option", { value: name }, name)));
  select.selectedIndex = chosen;
}

/** @param {string} text */
function showStatus(text) {
  const status = byId("status", HTMLElement);
  status.textContent = text;
  status.classList.toggle("live", text === "Live");
}

new Workspace().start();
