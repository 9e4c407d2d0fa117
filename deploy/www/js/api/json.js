// JSON whose numbers stay as they were written. A double would round a 64-bit integer.

/**
 * @typedef {object} SourceTextAccess The part of JSON that TypeScript does not describe yet.
 * @property {(text: string) => object} rawJSON
 */
const exact = /** @type {JSON & SourceTextAccess} */ (JSON);

export const keepsNumbersExact = "rawJSON" in JSON;

/**
 * @param {string} _name
 * @param {unknown} value
 * @param {{source: string}} [context]
 */
function keepSpelling(_name, value, context) {
  const respelt = typeof value === "number" && context && String(value) !== context.source;
  return respelt ? exact.rawJSON(context.source) : value;
}

/**
 * A number that JavaScript would write otherwise becomes an opaque value, which JSON.stringify
 * writes back unchanged.
 * @param {string} text
 * @returns {any}
 */
export function parseExactly(text) {
  return JSON.parse(text, keepSpelling);
}
