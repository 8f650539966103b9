// The network on a Cytoscape.js canvas. Marks and labels keep their size at any zoom, as on a map.

import { positionsByHops, positionsOnMap } from "./placement.js";

/**
 * @typedef {import("./network.js").Network} Network
 * @typedef {import("cytoscape").NodeSingular} NodeSingular
 * @typedef {object} Marks Each holds the keys of links or, for the last two, of nodes.
 * @property {string[]} [proof]
 * @property {string[]} [critical]
 * @property {string[]} [chosen]
 * @property {string[]} [subject]
 * @property {string[]} [affected]
 * @typedef {{onLink(key: string): void, onNode(key: string): void, onBlank(): void}} Clicks
 */

const MARGIN = 44;
const LABEL_LENGTH = 28;
const FORCE_BUDGET = 6e6; // Pairs of nodes that a force layout may look at, in all its steps.

// Nodes and links share one space of ids.
const nodeId = (/** @type {string} */ key) => `node ${key}`;
const linkId = (/** @type {string} */ key) => `link ${key}`;

/** @param {string} label */
const clipped = (label) =>
  label.length > LABEL_LENGTH ? `${label.slice(0, LABEL_LENGTH)}…` : label;

export class Drawing {
  /** @type {Marks} */
  #marks = {};
  #arrows = false;
  #restyling = 0;
  #followsSize = true; // Until the user pans or zooms.

  /**
   * Null if this build holds no Cytoscape.js.
   * @param {HTMLElement} container
   * @param {Clicks} clicks
   */
  static async create(container, clicks) {
    const library = await import("./cytoscape.js").catch(() => null);
    if (!library) return null;
    const options = { container, autounselectify: true, boxSelectionEnabled: false };
    return new Drawing(library.default(options), container, clicks);
  }

  /**
   * @param {import("cytoscape").Core} graph
   * @param {HTMLElement} container
   * @param {Clicks} clicks
   */
  constructor(graph, container, clicks) {
    this.graph = graph;
    graph.on("tap", ({ target }) => {
      if (target === graph) clicks.onBlank();
      else (target.isNode() ? clicks.onNode : clicks.onLink)(target.data("key"));
    });
    graph.on("mouseover mouseout", "node, edge", ({ type, target }) => {
      container.classList.toggle("pointing", type === "mouseover");
      target.toggleClass("hovered", type === "mouseover");
    });
    graph.on("dragpan scrollzoom pinchzoom", () => (this.#followsSize = false));
    graph.on("resize", () => this.#followsSize && this.fit());
    graph.on("zoom dragfree", () => {
      clearTimeout(this.#restyling);
      this.#restyling = setTimeout(() => this.#restyle(), 60);
    });
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.#restyle();
  }

  clear() {
    this.graph.elements().remove();
  }

  /**
   * Nodes that are already drawn stay where they are.
   * @param {Network} network
   */
  show(network) {
    const { graph } = this;
    /** @param {import("cytoscape").EdgeSingular} edge */
    const isStale = (edge) =>
      network.links.get(edge.data("key"))?.from !== edge.source().data("key");
    graph.edges().filter(isStale).remove();
    graph
      .nodes()
      .filter((node) => !network.nodes.has(node.data("key")))
      .remove();
    const nodes = [...network.nodes.values()].filter(
      ({ key }) => !graph.hasElementWithId(nodeId(key)),
    );
    const links = [...network.links.values()].filter(
      ({ key }) => !graph.hasElementWithId(linkId(key)),
    );
    const isNew = nodes.length >= graph.nodes().length / 5;
    graph.batch(() => {
      graph.add(
        nodes.map(({ key, label }) => ({ data: { id: nodeId(key), key, label: clipped(label) } })),
      );
      graph.add(
        links.map(({ key, from, to }) => ({
          data: { id: linkId(key), key, source: nodeId(from), target: nodeId(to) },
        })),
      );
      for (const { key, down, twoWay } of network.links.values()) {
        graph.getElementById(linkId(key)).toggleClass("down", down).toggleClass("one-way", !twoWay);
      }
    });
    if (nodes.length > 0) {
      this.#place(
        network,
        nodes.map(({ key }) => key),
        isNew,
      );
      if (isNew || this.#followsSize) this.fit();
    }
    if (links.length > 0) this.mark(this.#marks);
  }

  /**
   * @param {Network} network
   * @param {string[]} fresh
   * @param {boolean} afresh Whether the other nodes may move too.
   */
  #place(network, fresh, afresh) {
    const mapped = positionsOnMap(network);
    if (!mapped && !afresh) {
      for (const node of fresh.map((key) => this.graph.getElementById(nodeId(key)))) {
        const { x1, y1, w, h } = node.neighborhood("node").boundingBox({ includeLabels: false });
        const [step, angle] = [40 / this.graph.zoom(), Math.random() * 2 * Math.PI];
        node.position({
          x: x1 + w / 2 + step * Math.cos(angle),
          y: y1 + h / 2 + step * Math.sin(angle),
        });
      }
      return;
    }
    const points = mapped ?? positionsByHops(network);
    this.graph.batch(() => {
      for (const key of afresh ? points.keys() : fresh) {
        this.graph.getElementById(nodeId(key)).position(points.get(key) ?? { x: 0, y: 0 });
      }
    });
    const numIter = Math.min(1000, Math.floor(FORCE_BUDGET / points.size ** 2));
    if (mapped || numIter < 10) return;
    this.graph.style([]);
    const cooling = { initialTemp: 100, coolingFactor: 0.01 ** (1 / numIter) };
    this.graph.layout({ name: "cose", animate: false, fit: false, numIter, ...cooling }).run();
  }

  /** @param {boolean} arrows */
  setArrows(arrows) {
    this.#arrows = arrows;
    this.#restyle();
  }

  /** @param {Marks} marks */
  mark(marks) {
    const { graph } = this;
    this.#marks = marks;
    graph.batch(() => {
      graph.elements().removeClass("proof critical chosen subject affected");
      for (const [name, keys] of Object.entries(marks)) {
        const idOf = name === "subject" || name === "affected" ? nodeId : linkId;
        for (const key of keys) graph.getElementById(idOf(key)).addClass(name);
      }
      graph.edges(".proof").connectedNodes().addClass("proof");
      graph.edges(".chosen").connectedNodes().addClass("chosen");
      this.#chooseLabels();
    });
  }

  fit() {
    this.#followsSize = true;
    if (this.graph.nodes().empty()) return;
    const { centre, zoom } = this.#frame(this.graph.nodes());
    this.#look(centre, zoom);
  }

  /** @param {string} key */
  goTo(key) {
    this.#followsSize = false;
    this.#look(this.graph.getElementById(nodeId(key)).position(), this.#closeUp());
  }

  /**
   * Moves the view if the marked links are not all in it or, with `closer`, are a speck in it.
   * @param {boolean} closer
   */
  reveal(closer) {
    const { graph } = this;
    const nodes = graph.nodes(".proof, .chosen");
    if (nodes.empty()) return;
    const { centre, zoom } = this.#frame(nodes);
    const [view, box] = [graph.extent(), nodes.boundingBox({ includeLabels: false })];
    const isInView = box.x1 > view.x1 && box.x2 < view.x2 && box.y1 > view.y1 && box.y2 < view.y2;
    const best = Math.min(0.85 * zoom, closer ? this.#closeUp() : graph.zoom());
    if (isInView && best < 1.5 * graph.zoom()) return;
    this.#followsSize = false;
    this.#look(centre, best);
  }

  // The zoom at which a few dozen nodes are in view.
  #closeUp() {
    const nodes = this.graph.nodes();
    return this.#frame(nodes).zoom * Math.max(1, Math.sqrt(nodes.length / 50));
  }

  /** @param {import("cytoscape").NodeCollection} nodes */
  #frame(nodes) {
    /** @type {(axis: "x" | "y", room: number) => number[]} */
    const span = (axis, room) => {
      const places = nodes.map((node) => node.position(axis));
      const [least, most] = [Math.min(...places), Math.max(...places)];
      return [(least + most) / 2, Math.max(room, 1) / Math.max(most - least, 1)];
    };
    const [x, across] = span("x", this.graph.width() - 3 * MARGIN);
    const [y, down] = span("y", this.graph.height() - 2 * MARGIN);
    return { centre: { x, y }, zoom: Math.min(across, down) };
  }

  /**
   * @param {import("cytoscape").Position} centre
   * @param {number} zoom
   */
  #look({ x, y }, zoom) {
    const pan = { x: this.graph.width() / 2 - x * zoom, y: this.graph.height() / 2 - y * zoom };
    this.graph.viewport({ zoom, pan });
    this.#restyle();
  }

  #restyle() {
    clearTimeout(this.#restyling);
    const { graph } = this;
    const { w, h } = graph.nodes().renderedBoundingBox({ includeLabels: false });
    const room = Math.sqrt((w * h) / Math.max(1, graph.nodes().length)); // Pixels between nodes.
    graph.style(styleSheet(1 / graph.zoom(), Math.max(4, Math.min(10, room / 6)), this.#arrows));
    graph.batch(() => this.#chooseLabels());
  }

  // Labels as many nodes as fit, the marked and the well-connected first.
  #chooseLabels() {
    const weights = { subject: 1e6, chosen: 1e5, affected: 1e4, proof: 1e3 };
    /** @param {NodeSingular} node */
    const rank = (node) =>
      Object.entries(weights).reduce(
        (sum, [name, weight]) => sum + (node.hasClass(name) ? weight : 0),
        node.degree(false),
      );
    const ranked = this.graph.nodes().map((node) => ({ node, rank: rank(node) }));
    const gap = ranked.length > 100 ? 12 : 0;
    /** @type {{x: number, y: number, half: number}[]} */
    const taken = [];
    for (const { node } of ranked.sort((left, right) => right.rank - left.rank)) {
      const { x, y } = node.renderedPosition();
      const half = 3.4 * node.data("label").length + gap;
      const fits = taken.every(
        (box) => Math.abs(box.y - y) > 13 + gap || Math.abs(box.x - x) > box.half + half,
      );
      if (fits) taken.push({ x, y, half });
      node.toggleClass("labelled", fits);
    }
  }
}

/**
 * @param {number} pixel In the drawing's units.
 * @param {number} dot The width of a node, in pixels.
 * @param {boolean} arrows
 * @returns {import("cytoscape").StylesheetJson}
 */
function styleSheet(pixel, dot, arrows) {
  const page = getComputedStyle(document.body);
  const colour = (/** @type {string} */ name) => page.getPropertyValue(`--${name}`).trim();
  /** @type {(tone: string, size: number, layer: number) => import("cytoscape").Css.Node} */
  const node = (tone, size, layer) => ({
    "background-color": colour(tone),
    width: size * pixel,
    height: size * pixel,
    "z-index": layer,
  });
  /** @type {(tone: string, width: number, layer: number) => import("cytoscape").Css.Edge} */
  const edge = (tone, width, layer) => ({
    "line-color": colour(tone),
    "target-arrow-color": colour(tone),
    width: width * pixel,
    "z-index": layer,
  });
  /** @type {Record<string, import("cytoscape").Css.Node | import("cytoscape").Css.Edge>} */
  const rules = {
    node: {
      ...node("node", dot, 0),
      color: colour("muted"),
      "font-family": page.fontFamily,
      "font-size": 11 * pixel,
      "text-margin-y": -3 * pixel,
      "text-outline-color": colour("canvas"),
      "text-outline-width": 2 * pixel,
      "overlay-opacity": 0,
    },
    edge: { ...edge("link", dot / 6 + 0.4, 0), "curve-style": "straight", "overlay-opacity": 0 },
    "edge:loop": { "curve-style": "bezier", "control-point-step-size": 24 * pixel },
    "edge.one-way": {
      "target-arrow-shape": arrows ? "triangle" : "none",
      "arrow-scale": Math.min(1, pixel),
    },
    "node.labelled, node.hovered": { label: "data(label)" },
    "node.labelled": { "z-index": 1 },
    "edge.hovered": edge("node", 4, 1),
    "edge.proof": edge("proof", 4, 2),
    "edge.critical": edge("critical", 5, 3),
    "edge.chosen": edge("chosen", 5, 4),
    "edge.down": {
      ...edge("down", 2.5, 4),
      "line-style": "dashed",
      "line-dash-pattern": [5 * pixel, 4 * pixel],
    },
    "node.proof": { ...node("proof", dot + 2, 2), color: colour("ink") },
    "node.chosen": { ...node("chosen", dot + 3, 3), color: colour("ink") },
    "node.affected": { ...node("down", dot + 3, 3), color: colour("down") },
    "node.subject": {
      ...node("paper", 12, 4),
      "border-color": colour("proof"),
      "border-width": 4 * pixel,
      color: colour("ink"),
      "font-weight": "bold",
    },
    "node.hovered": { color: colour("ink"), "z-index": 5 },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}
