// Reading, saving and deleting entities.

import { encode, encodeValue, post, request, withOptions } from "./http.js";

/** @import { Query } from "./http.js" */
/** @import { Attribute, Dataclass } from "./model.js" */

/** @typedef {{__KEY: string, __STAMP: number, __TIMESTAMP: string, [name: string]: any}} Entity */

/**
 * A hole is what a deleted entity leaves in a set.
 * @param {Entity} entity
 */
export function isHole(entity) {
  return entity.__KEY === undefined;
}

/**
 * @param {Dataclass} dataclass
 * @param {string} key
 */
function entityPath(dataclass, key) {
  return `${encode(dataclass.name)}(${encodeValue(key)})`;
}

/**
 * @param {Query} query
 * @returns {Promise<number>}
 */
export async function count(query) {
  return (await request(withOptions(query, { top: 0 }))).__COUNT;
}

/**
 * @param {Dataclass} dataclass
 * @param {string} key
 * @returns {Promise<Entity>}
 */
export function readEntity(dataclass, key) {
  return request({ path: entityPath(dataclass, key) });
}

/**
 * @param {Dataclass} dataclass
 * @param {Entity | undefined} stored The version that was edited; none for a new entity.
 * @param {[string, unknown][]} changes
 * @returns {Promise<Entity>}
 */
export function saveEntity(dataclass, stored, changes) {
  const body = { __KEY: stored?.__KEY, __STAMP: stored?.__STAMP, ...Object.fromEntries(changes) };
  return post({ path: encode(dataclass.name), options: { method: "update" } }, body);
}

/**
 * @param {Dataclass} dataclass
 * @param {string} key
 */
export function deleteEntity(dataclass, key) {
  return post({ path: entityPath(dataclass, key), options: { method: "delete" } });
}

/**
 * @param {Attribute} attribute
 * @param {Blob} file
 * @returns {Promise<{ID: string}>} The value that assigns the file in a save.
 */
export function upload(attribute, file) {
  const options = attribute.type === "image" ? { rawPict: true } : { binary: true };
  return request({ path: "$upload", options }, { method: "POST", body: file });
}
