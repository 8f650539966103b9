// Values and facts as text.

/**
 * JSON.parse, but an integer that a double would round stays exact.
 * @param {string} text
 */
export function parseJson(text) {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  /** @type {(key: string, value: unknown, context?: {source: string}) => unknown} */
  const keepExact = (_, value, context) => {
    if (!Number.isInteger(value) || Number.isSafeInteger(value)) return value;
    if (!context) throw new Error("this browser cannot read integers past 2⁵³ exactly");
    return /^-?\d+$/.test(context.source) ? BigInt(context.source) : value;
  };
  return JSON.parse(text, keepExact);
}

/**
 * As the server reads it.
 * @param {Value} value
 * @returns {string}
 */
export function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  return typeof value === "bigint" ? String(value) : JSON.stringify(value);
}

/**
 * As a person reads it.
 * @param {Value} value
 * @returns {string}
 */
export function plain(value) {
  if (Array.isArray(value)) return `[${value.map(plain).join(", ")}]`;
  return value !== null && typeof value === "object" ? "_" : String(value);
}

/** @param {Fact} fact */
export const factLiteral = (fact) => `${fact.relation}(${fact.row.map(literal).join(", ")})`;

/** @param {Fact} fact */
export const factText = (fact) => `${fact.relation}(${fact.row.map(plain).join(", ")})`;

/** @param {number} count */
export const grouped = (count) => count.toLocaleString("en");

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
