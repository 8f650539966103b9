// Positions for the nodes that have no coordinates.

/**
 * @typedef {import("./network.js").Point} Point
 * @typedef {import("./network.js").Network} Network
 */

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const SIZE = 1000; // Of the drawing, whatever the unit of the coordinates.

/**
 * A position for each node if most have coordinates, or else null. One that lacks them lies amid
 * its neighbours, and those in one spot are fanned out.
 * @param {Network} network
 */
export function positionsOnMap(network) {
  /** @type {Map<string, Point>} */
  const points = new Map();
  for (const { key, place } of network.nodes.values()) if (place) points.set(key, place);
  if (points.size < 2 || points.size < network.nodes.size / 2) return null;

  // The scale comes from all the sites, so that it stays put while links come and go.
  const places = [...network.sites.values()].flatMap(({ place }) => place ?? []);
  const [width, height] = [extent(places, "x"), extent(places, "y")];
  const scale = SIZE / (Math.max(width, height) || 1);
  for (const [key, { x, y }] of points) points.set(key, { x: x * scale, y: y * scale });

  const loose = [...network.nodes.keys()].filter((key) => !points.has(key));
  const neighbours = neighboursOf(network);
  const centre = mean([...points.values()]);
  for (const key of loose) points.set(key, centre);
  for (let round = 0; round < 30; ++round) {
    for (const key of loose) {
      points.set(key, mean((neighbours.get(key) ?? []).flatMap((near) => points.get(near) ?? [])));
    }
  }
  return fannedOut(points);
}

/** @param {Network} network */
function neighboursOf(network) {
  /** @type {Map<string, string[]>} */
  const neighbours = new Map([...network.nodes.keys()].map((key) => [key, []]));
  for (const { from, to } of network.links.values()) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }
  return neighbours;
}

/** @param {Map<string, Point>} points */
function fannedOut(points) {
  /** @type {Map<string, number>} */
  const crowds = new Map();
  for (const [key, { x, y }] of points) {
    const spot = `${x.toFixed(1)} ${y.toFixed(1)}`;
    const before = crowds.get(spot) ?? 0;
    crowds.set(spot, before + 1);
    const [radius, angle] = [(SIZE / 120) * Math.sqrt(before), before * GOLDEN_ANGLE];
    points.set(key, { x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) });
  }
  return points;
}

/**
 * A rough drawing from the hops to far-apart nodes, in linear time. A force layout that starts from
 * it needs few steps, and gives the same picture each time.
 * @param {Network} network
 */
export function positionsByHops(network) {
  const neighbours = neighboursOf(network);
  /** @param {string} start */
  const hopsFrom = (start) => {
    const hops = new Map([[start, 0]]);
    for (const [key, distance] of hops) {
      for (const near of neighbours.get(key) ?? [])
        if (!hops.has(near)) hops.set(near, distance + 1);
    }
    return hops;
  };
  /** @type {Map<string, Point>} */
  const points = new Map();
  for (const start of network.nodes.keys()) {
    if (points.has(start)) continue;
    const part = [...hopsFrom(start).keys()];
    /** @param {Map<string, number>[]} poles */
    const farFrom = (...poles) => {
      const gap = (/** @type {string} */ key) =>
        Math.min(...poles.map((hops) => hops.get(key) ?? 0));
      return hopsFrom(part.reduce((best, key) => (gap(key) > gap(best) ? key : best)));
    };
    const west = farFrom(hopsFrom(start));
    const east = farFrom(west);
    const north = farFrom(west, east);
    const south = farFrom(west, east, north);
    for (const key of part) {
      const [w, e, n, s] = [west, east, north, south].map((hops) => hops.get(key) ?? 0);
      points.set(key, { x: 40 * (w - e), y: 40 * (n - s) });
    }
  }
  return fannedOut(points);
}

/**
 * @param {Point[]} points
 * @param {"x" | "y"} axis
 */
function extent(points, axis) {
  const most = points.reduce((found, point) => Math.max(found, point[axis]), -Infinity);
  return most - points.reduce((found, point) => Math.min(found, point[axis]), Infinity);
}

/** @param {Point[]} points */
function mean(points) {
  const sum = points.reduce((a, b) => ({ x: a.x + b.x, y: a.y + b.y }), { x: 0, y: 0 });
  return { x: sum.x / points.length, y: sum.y / points.length };
}
