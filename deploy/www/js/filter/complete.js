// Which attribute names fit at the caret in a filter.

import { findAttribute, isMedia } from "../api/model.js";

/** @import { Attribute, Dataclass } from "../api/model.js" */

/** One character of a name or a bare value. */
export const WORD = "[^\\s<>=()#&^|%!'\"]";
const PLAIN_NAME = new RegExp(`^(?!:)${WORD}+$`);
const LAST_PATH = new RegExp(`${WORD}*$`);
const BEFORE_A_PATH = /(^|[(&|^!]|(^|[\s)(])(and|or|except|not|order\s+by)\s)\s*$/i;
const CLOSED_STRINGS = /(?<=^|[\s<>=(#%,[])(['"]).*?\1(?=$|[\s)&|^,\]])/g;
const OPEN_STRING = /(^|[\s<>=(#%,[])['"]/;

/**
 * Whether a filter can name the attribute without a placeholder.
 * @param {string} name
 */
export function isPlainName(name) {
  return PLAIN_NAME.test(name);
}

/**
 * Overwrites the quoted values, so that nothing in them is taken for a name.
 * @param {string} filter
 */
export function maskStrings(filter) {
  return filter.replace(CLOSED_STRINGS, (quoted) => "*".repeat(quoted.length));
}

/**
 * @param {Dataclass} dataclass
 * @param {string} before The filter up to the caret.
 * @returns {{typed: string, attributes: Attribute[]}} `typed` is how their names begin.
 */
export function completions(dataclass, before) {
  const path = LAST_PATH.exec(before)?.[0] ?? "";
  const context = maskStrings(before.slice(0, before.length - path.length));
  const steps = path.split(".");
  const typed = steps.pop() ?? "";

  /** @type {Dataclass | undefined} */
  let owner = BEFORE_A_PATH.test(context) && !OPEN_STRING.test(context) ? dataclass : undefined;
  for (const step of steps) {
    owner = owner && findAttribute(owner, step.replace(/\{\d+\}$/, ""))?.target;
  }
  const attributes = (owner?.attributes ?? []).filter((attribute) =>
    !isMedia(attribute) && isPlainName(attribute.name) &&
    attribute.name.toLowerCase().startsWith(typed.toLowerCase()));
  return { typed, attributes };
}
