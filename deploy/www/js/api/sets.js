// Entity sets on the server.

import { count } from "./entities.js";
import { encode, post, request, withOptions } from "./http.js";

/** @import { Query } from "./http.js" */

/**
 * @typedef {object} EntitySet As $info lists it.
 * @property {string} id
 * @property {string} dataClass
 * @property {number} selectionSize With the holes.
 * @property {boolean} sorted
 * @property {string} refreshed
 * @property {string} expires
 */

/**
 * The timeout of the sets that exist only to be scrolled through. It is an odd one, by which every
 * tab can tell them from saved sets.
 */
export const SCRATCH_SECONDS = 599;

/** @param {{dataClass: string, id: string}} set */
export function setPath({ dataClass, id }) {
  return `${encode(dataClass)}/$entityset/${encode(id)}`;
}

/** @param {{__ENTITYSET: string}} answer */
export function setIdIn(answer) {
  return answer.__ENTITYSET.slice(answer.__ENTITYSET.lastIndexOf("/") + 1);
}

/** @returns {Promise<EntitySet[]>} */
export async function listSavedSets() {
  /** @type {EntitySet[]} */
  const sets = (await request({ path: "$info" })).entitySet ?? [];
  return sets.filter(({ refreshed, expires }) =>
    Date.parse(expires) - Date.parse(refreshed) !== SCRATCH_SECONDS * 1000);
}

/**
 * Like any read of a set, this restarts its timeout.
 * @param {EntitySet} set
 */
export async function countHoles(set) {
  return set.selectionSize - await count({ path: setPath(set), options: { clean: true } });
}

/**
 * This and the next two return the id of a new set.
 * @param {Query} query
 */
export async function saveSet(query) {
  return setIdIn(await request(withOptions(query, { method: "entityset", top: 0 })));
}

/** @param {EntitySet} set */
export function cleanSet(set) {
  return saveSet({ path: setPath(set), options: { clean: true } });
}

/**
 * @param {EntitySet} set
 * @param {string} logicOperator
 * @param {string} otherCollection
 */
export function combineSets(set, logicOperator, otherCollection) {
  return saveSet({ path: setPath(set), options: { logicOperator, otherCollection } });
}

/**
 * The request outlives the page.
 * @param {string} id
 */
export function releaseSet(id) {
  return post({ path: "$entityset/$release" }, [id], { keepalive: true });
}
