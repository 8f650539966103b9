// Which facts are the network, and where its nodes lie.

import { get, read } from "./api.js";
import { factText, plain } from "./values.js";

export const MAX_LINK_FACTS = 10000;
const MAX_DOWN_LINKS = 200;
const MAX_SITES = 100000;

/**
 * @typedef {{relation: string, from: number, to: number}} Source
 * @typedef {{x: number, y: number}} Point
 * @typedef {{label: string, place: Point | null}} Site
 * @typedef {Site & {key: string, value: Value}} Vertex
 * @typedef {object} Link All the facts between two nodes, either way.
 * @property {string} key
 * @property {string} from
 * @property {string} to
 * @property {Fact[]} facts If it is down, those that it last had.
 * @property {boolean} twoWay
 * @property {boolean} down
 */

/**
 * The column that matches the first of `patterns` that any does, or -1.
 * @param {string[]} columns
 * @param {RegExp[]} patterns
 */
function findColumn(columns, ...patterns) {
  const found = patterns.map((pattern) => columns.findIndex((name) => pattern.test(name)));
  return found.find((column) => column >= 0) ?? -1;
}

/** @param {string[]} columns */
const latitudeOf = (columns) => findColumn(columns, /^lat(itude)?$/i);
/** @param {string[]} columns */
const longitudeOf = (columns) => findColumn(columns, /^(lon|lng|long|longitude)$/i);

/**
 * Those that could be links, the likeliest first.
 * @param {Relation[]} relations
 */
export function linkCandidates(relations) {
  /** @param {Relation} relation */
  const score = ({ name, columns, has_rules }) =>
    (/link|edge|cable|road|arc|wire|line|conn/i.test(name) ? 4 : 0) +
    (latitudeOf(columns) < 0 ? 2 : 0) +
    (has_rules ? 0 : 1);
  return relations
    .filter((relation) => relation.takes_facts && relation.columns.length >= 2)
    .sort((left, right) => score(right) - score(left));
}

/**
 * @param {Relation} relation
 * @returns {Source}
 */
export function usualSource({ name, columns }) {
  const from = findColumn(columns, /^(source|src|from)$/i);
  const to = findColumn(columns, /^(target|dst|dest|destination|to)$/i);
  return from >= 0 && to >= 0 ? { relation: name, from, to } : { relation: name, from: 0, to: 1 };
}

/**
 * By id and, for links that name their ends so, by label.
 * @param {Table} table
 */
function sitesOf({ columns, rows }) {
  const id = Math.max(0, findColumn(columns, /^(id|node)$/i));
  const label = findColumn(columns, /^label$/i, /^name$/i);
  const onEarth = latitudeOf(columns) >= 0;
  const east = onEarth ? longitudeOf(columns) : findColumn(columns, /^(graphics\.)?x$/i);
  const north = onEarth ? latitudeOf(columns) : findColumn(columns, /^(graphics\.)?y$/i);
  /** @type {Map<string, Site>} */
  const sites = new Map();
  const byId = rows.map((row) => {
    const [x, y] = [row[east], row[north]].map((value) => parseFloat(String(value)));
    const place = Number.isFinite(x + y) ? { x, y: onEarth ? -mercator(y) : -y } : null;
    const site = { label: plain(row[label] ?? row[id]), place };
    sites.set(site.label, site);
    return /** @type {const} */ ([plain(row[id]), site]);
  });
  for (const [key, site] of byId) sites.set(key, site);
  return sites;
}

/** @param {number} latitude */
function mercator(latitude) {
  const degree = Math.PI / 180;
  return Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) * degree)) / degree;
}

/**
 * From the server's table of nodes, or else from a base relation with a latitude and a longitude.
 * @param {Relation[]} relations
 */
export async function loadSites(relations) {
  /** @type {Table} */
  const table = await get("nodes");
  const placed = relations.find(
    ({ takes_facts, columns }) =>
      takes_facts && latitudeOf(columns) > 0 && longitudeOf(columns) > 0,
  );
  if (table.rows.length > 0 || !placed) return sitesOf(table);
  return sitesOf(await read(placed.name, { limit: MAX_SITES }));
}

export class Network {
  /** @type {Map<string, Vertex>} */
  nodes = new Map();
  /** @type {Map<string, Link>} */
  links = new Map();
  factCount = 0;

  /**
   * @param {Source | null} source
   * @param {Map<string, Site>} sites
   */
  constructor(source = null, sites = new Map()) {
    this.source = source;
    this.sites = sites;
  }

  /** Too large to draw whole, so it holds only the links that `setFacts` is given. */
  get isExcerpt() {
    return this.factCount > MAX_LINK_FACTS;
  }

  /** Links that have gone stay, as down, so that a failure shows. */
  async refresh() {
    if (!this.source) return;
    const { relation } = this.source;
    const page = await read(relation, { limit: this.isExcerpt ? 0 : MAX_LINK_FACTS });
    const wasExcerpt = this.isExcerpt;
    this.factCount = page.count;
    if (this.isExcerpt) return wasExcerpt ? undefined : this.setFacts([]);
    if (wasExcerpt) return void (await this.refresh());
    const former = [...this.links.values()].sort((left, right) => +left.down - +right.down);
    this.setFacts(page.rows.map((row) => ({ relation, row })));
    const gone = former.filter((link) => !this.links.has(link.key)).slice(0, MAX_DOWN_LINKS);
    for (const link of gone) for (const fact of link.facts) this.#add(fact, true);
  }

  /** @param {Fact[]} facts */
  setFacts(facts) {
    this.nodes = new Map();
    this.links = new Map();
    for (const fact of facts) this.#add(fact, false);
  }

  /**
   * @param {Fact} fact
   * @param {boolean} down
   */
  #add(fact, down) {
    const ends = this.#ends(fact);
    if (!ends) return;
    const [from, to] = ends.map((value) => {
      const key = plain(value);
      this.nodes.set(key, { key, value, label: key, place: null, ...this.sites.get(key) });
      return key;
    });
    const key = linkKey(ends);
    const link = this.links.get(key) ?? { key, from, to, facts: [], twoWay: false, down };
    link.facts.push(fact);
    link.twoWay ||= link.from !== from;
    this.links.set(key, link);
  }

  /** @param {Fact} fact */
  #ends({ relation, row }) {
    const { source } = this;
    return source?.relation === relation ? [row[source.from], row[source.to]] : null;
  }

  /** @param {Fact} fact */
  linkOf(fact) {
    const ends = this.#ends(fact);
    return (ends && this.links.get(linkKey(ends))) ?? null;
  }

  /** @param {Value} value */
  label(value) {
    return this.sites.get(plain(value))?.label ?? plain(value);
  }

  /**
   * A link by the names of its ends, with its other values apart; any other fact as it is written.
   * @param {Fact} fact
   * @returns {[string, string]}
   */
  describe(fact) {
    const ends = this.#ends(fact);
    if (!ends) return [factText(fact), ""];
    const others = fact.row.filter((_, at) => at !== this.source?.from && at !== this.source?.to);
    return [ends.map((end) => this.label(end)).join(" – "), others.map(plain).join(", ")];
  }

  /**
   * The positions of the columns that name nodes. A cost can look like a numeric id, so numbers
   * count only in the first two columns, and not under a name like that of a measure.
   * @param {Table} table
   */
  nodeColumns({ columns, rows }) {
    const measure = /cost|dist|hops|count|len|weight|total|size|sum|min|max|^(km|ms|[cdnw]\d?)$/i;
    /** @param {Value} value */
    const isNode = (value) => this.nodes.has(plain(value)) || this.sites.has(plain(value));
    return [...columns.keys()].filter((at) => {
      const takesNumbers = at < 2 && !measure.test(columns[at]);
      return rows.every((row) => (takesNumbers || typeof row[at] === "string") && isNode(row[at]));
    });
  }

  /**
   * By id or whole label; with `loosely`, by part of a label too.
   * @param {string} text
   */
  find(text, loosely = false) {
    const wanted = text.toLowerCase();
    const nodes = [...this.nodes.values()];
    return (
      this.nodes.get(text) ??
      nodes.find((node) => node.label.toLowerCase() === wanted) ??
      nodes.find((node) => loosely && node.label.toLowerCase().includes(wanted))
    );
  }
}

/** @param {Value[]} ends */
const linkKey = (ends) => JSON.stringify(ends.map(plain).sort());
