// What the page shows. All of it is in the URL's fragment, which no server logs.

import { encode, urlOf } from "./api/http.js";
import { setPath } from "./api/sets.js";

/** @import { Query } from "./api/http.js" */
/** @import { Dataclass } from "./api/model.js" */

/**
 * @typedef {object} View
 * @property {string} dataclass
 * @property {string} [set] The id of an entity set.
 * @property {string} [cleaned] The id of the set that `set` is a clean copy of.
 * @property {string} [filter]
 * @property {string} [params]
 * @property {string} [orderby]
 */

/** @returns {View} */
export function currentView() {
  return { dataclass: "", ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
}

/** @param {View} view */
export function linkTo(view) {
  return `#${new URLSearchParams(Object.entries(view).filter(([, value]) => value))}`;
}

/**
 * Shows the view, afresh if it is the current one.
 * @param {View} view
 */
export function navigate(view) {
  if (location.hash === linkTo(view)) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = linkTo(view);
}

/** @param {View} view */
export function isWholeSet(view) {
  return Boolean(view.set) && !view.filter && !view.orderby;
}

/**
 * Whether a change in another dataclass may show. It errs on the side of yes.
 * @param {Dataclass} dataclass
 * @param {View} view
 */
export function dependsOnOthers({ attributes }, { filter = "", params = "" }) {
  return (filter + params).includes(".") ||
    attributes.some(({ kind }) => kind === "alias" || kind === "calculated");
}

/**
 * @param {View} view
 * @returns {Query}
 */
export function queryOf({ dataclass, set, filter, params, orderby }) {
  const path = set ? setPath({ dataClass: dataclass, id: set }) : encode(dataclass);
  return { path, options: { filter, params, orderby } };
}

/** @param {string} word */
function quoteForShell(word) {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * @param {View} view
 * @param {string} [user] curl will ask for the password.
 */
export function curlLine(view, user) {
  const login = user ? `-u ${quoteForShell(user)} ` : "";
  return `curl ${login}${quoteForShell(location.origin + urlOf(queryOf(view)))}`;
}
