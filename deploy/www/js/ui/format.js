// Counts, times, values and errors as text.

/** @import { Attribute } from "../api/model.js" */

const TIME_UNITS = /** @type {const} */ ([["d", 86400], ["h", 3600], ["min", 60], ["s", 1]]);

/** @param {number} count */
export function formatCount(count) {
  return count.toLocaleString("en");
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export function counted(count, one, many = `${one}s`) {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

/** @param {string} time */
export function timeLeft(time) {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  const unit = TIME_UNITS.find(([, size]) => seconds >= size * 1.5);
  return unit ? `expires in ${Math.round(seconds / unit[1])} ${unit[0]}` : "time is up";
}

/** @param {string} id */
export function shortId(id) {
  return id.slice(0, 8);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Either form of a date without a time, as 2021-03-09.
 * @param {string} text
 */
function plainDate(text) {
  const [, day, month, year] = /^(\d+)!(\d+)!(\d+)$/.exec(text) ?? [];
  if (!year) return text.replaceAll("!", "");
  return `${year.padStart(4, "0")}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
}

/**
 * A value as it is shown and typed: empty for null, and the key for a to-one.
 * @param {Attribute} attribute
 * @param {any} value
 * @param {number} [indent] Of an object's members.
 * @returns {string}
 */
export function valueText(attribute, value, indent) {
  if (value === null || value === undefined) return "";
  if (attribute.target) return value.__deferred.__KEY;
  if (typeof value !== "string") return JSON.stringify(value, null, indent);
  return attribute.simpleDate ? plainDate(value) : value;
}
