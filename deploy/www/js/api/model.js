// The model, as far as the caller may see it.

import { request } from "./http.js";

/**
 * @typedef {object} Attribute
 * @property {string} name
 * @property {"storage" | "alias" | "relatedEntity" | "relatedEntities" | "calculated"} kind
 * @property {"relatedEntity" | "relatedEntities"} [behavior] Of a calculated relation.
 * @property {string} type
 * @property {string} [path]
 * @property {string} [foreignKey]
 * @property {string} [onDelete]
 * @property {number} [maxLength]
 * @property {boolean} [identifying]
 * @property {boolean} [autosequence]
 * @property {boolean} [autogenerate]
 * @property {boolean} [not_null]
 * @property {boolean} [simpleDate]
 * @property {boolean} [readOnly]
 * @property {boolean} [multiLine]
 * @property {Dataclass} [target] Where a relation leads. Added here.
 *
 * @typedef {object} Dataclass
 * @property {string} name
 * @property {string} collectionName
 * @property {Attribute[]} attributes
 * @property {[{name: string}]} key
 * @property {Dataclass[]} cascades Where deleting an entity deletes others. Added here.
 */

const NUMERIC_TYPES = ["byte", "word", "long", "long64", "number", "duration"];

export const GLOBAL_STAMP = "__GlobalStamp";
export const DELETED_RECORDS = "__DeletedRecords";

/** @returns {Promise<Dataclass[]>} */
export async function loadModel() {
  /** @type {Dataclass[]} */
  const model = (await request({ path: "$catalog/$all" })).dataClasses;
  for (const attribute of model.flatMap((dataclass) => dataclass.attributes)) {
    if (isToOne(attribute)) {
      attribute.target = model.find(({ name }) => name === attribute.type);
    } else if ((attribute.behavior ?? attribute.kind) === "relatedEntities") {
      attribute.target = model.find(({ collectionName }) => collectionName === attribute.type);
    }
  }
  for (const dataclass of model) {
    dataclass.cascades = model.filter(({ attributes }) =>
      attributes.some(({ target, onDelete }) => target === dataclass && onDelete === "cascade"));
  }
  return model;
}

/**
 * @param {Dataclass} dataclass
 * @param {string | undefined} name
 */
export function findAttribute(dataclass, name) {
  return dataclass.attributes.find((attribute) => attribute.name === name);
}

/**
 * Equal for equal models.
 * @param {Dataclass[]} model
 */
export function modelText(model) {
  const circular = ["target", "cascades"];
  return JSON.stringify(model, (name, value) => (circular.includes(name) ? undefined : value));
}

/**
 * Whether the feed of changes tells when to read it again.
 * @param {Dataclass} dataclass
 */
export function isFollowed(dataclass) {
  return dataclass.name === DELETED_RECORDS || Boolean(findAttribute(dataclass, GLOBAL_STAMP));
}

/** @param {Dataclass} dataclass */
export function isWritable({ name }) {
  return name !== DELETED_RECORDS;
}

/** @param {Attribute} attribute */
export function isToOne({ kind, behavior }) {
  return (behavior ?? kind) === "relatedEntity";
}

/** @param {Attribute} attribute */
export function isNumeric(attribute) {
  return !attribute.target && NUMERIC_TYPES.includes(attribute.type);
}

/** @param {Attribute} attribute */
export function isMedia(attribute) {
  return !attribute.target && ["image", "blob"].includes(attribute.type);
}

/** @param {Attribute} attribute */
export function isSortable(attribute) {
  return !attribute.target && !isMedia(attribute) && attribute.type !== "object";
}

/** @param {Attribute} attribute */
export function typeLabel(attribute) {
  const { target, type, simpleDate } = attribute;
  if (target) return isToOne(attribute) ? `→ ${target.name}` : `⇉ ${target.name}`;
  return type === "date" && !simpleDate ? "date and time" : type;
}
