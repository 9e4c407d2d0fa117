// The view that a relation leads to. It is a filter on the related dataclass, which the user can
// read and go on from.

import { findAttribute, isToOne } from "../api/model.js";
import { isPlainName } from "../filter/complete.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Attribute, Dataclass } from "../api/model.js" */
/** @import { View } from "../view.js" */

/**
 * What a filter cannot spell goes in a placeholder.
 * @param {Dataclass} dataclass
 * @param {string[]} steps
 * @param {string} key
 * @returns {View}
 */
function viewWhere(dataclass, steps, key) {
  /** @type {string[]} */
  const params = [];
  const placeholder = (/** @type {string} */ text) => `:${params.push(text)}`;
  const path = steps.every(isPlainName) ? steps.join(".") : placeholder(steps.join("."));
  const filter = /^\d+$/.test(key)
    ? `${path} = ${key}`
    : `${path} === ${/^[\p{L}\p{N} _.-]+$/u.test(key) ? `'${key}'` : placeholder(key)}`;
  return { dataclass: dataclass.name, filter, params: params.length ? JSON.stringify(params) : "" };
}

/**
 * @param {Dataclass} dataclass
 * @param {Entity} entity
 * @param {Attribute} relation
 * @returns {View | undefined} None for a calculated to-many, which no filter expresses.
 */
export function relatedView(dataclass, entity, relation) {
  const { name, target, path } = relation;
  if (target && isToOne(relation)) {
    return viewWhere(target, [target.key[0].name], entity[name].__deferred.__KEY);
  }
  if (!target || !path) return undefined;
  const foreignKey = findAttribute(target, path)?.foreignKey;
  return viewWhere(target, foreignKey ? [foreignKey] : [path, dataclass.key[0].name], entity.__KEY);
}
