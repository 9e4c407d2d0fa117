// What the cells and the column headings show.

import { isMedia, isNumeric, isSortable, isToOne, typeLabel } from "../api/model.js";
import { element, span } from "../ui/dom.js";
import { valueText } from "../ui/format.js";
import { linkTo } from "../view.js";
import { relatedView } from "./relations.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Attribute, Dataclass } from "../api/model.js" */

const LONGEST_TEXT = 300;
const WIDEST_COLUMN = 34;

/**
 * @param {Attribute} attribute
 * @param {string} uri
 */
export function mediaContent(attribute, uri) {
  return attribute.type === "image"
    ? element("img", { src: uri, alt: attribute.name, loading: "lazy" })
    : element("a", { href: uri, download: attribute.name }, "Download");
}

/**
 * @param {Dataclass} dataclass
 * @param {Entity} entity
 * @param {Attribute} attribute
 */
function content(dataclass, entity, attribute) {
  const value = entity[attribute.name] ?? null;
  if (value === null) return span("null", "null");
  if (isMedia(attribute)) return mediaContent(attribute, value.__deferred.uri);
  if (!attribute.target) return valueText(attribute, value).slice(0, LONGEST_TEXT);

  const view = relatedView(dataclass, entity, attribute);
  const label = relationLabel(attribute, value);
  return view ? element("a", { class: "relation", href: linkTo(view) }, label) : label;
}

/**
 * @param {Attribute} relation
 * @param {unknown} value
 */
function relationLabel(relation, value) {
  return isToOne(relation) ? `${relation.type} ${valueText(relation, value)}` : relation.name;
}

/** @param {Attribute} attribute */
function styleOf(attribute) {
  return isNumeric(attribute) ? "numeric" : attribute.type === "object" ? "code" : undefined;
}

/**
 * @param {Dataclass} dataclass
 * @param {Entity} entity
 * @param {Attribute} attribute
 */
export function cell(dataclass, entity, attribute) {
  const made = element("div", { role: "gridcell", class: styleOf(attribute) },
    content(dataclass, entity, attribute));
  made.querySelector("a")?.setAttribute("tabindex", "-1");
  return made;
}

/**
 * Replaces the cells that differ, and marks them. The others keep a selection or a click under way.
 * @param {Element} row
 * @param {Dataclass} dataclass
 * @param {Entity} before
 * @param {Entity} after
 */
export function renewCells(row, dataclass, before, after) {
  for (const [column, attribute] of dataclass.attributes.entries()) {
    if (JSON.stringify(before[attribute.name]) === JSON.stringify(after[attribute.name])) continue;
    const made = cell(dataclass, after, attribute);
    made.classList.add("renewed");
    row.children[column + 1].replaceWith(made);
  }
}

/**
 * A click sorts up, the next down, and the third not at all.
 * @param {Attribute} attribute
 * @param {string | undefined} orderby
 * @param {(orderby: string) => void} onSort
 */
export function heading(attribute, orderby, onSort) {
  const orders = ["", `${attribute.name} asc`, `${attribute.name} desc`];
  const state = Math.max(0, orders.indexOf(orderby ?? ""));
  const label = element(isSortable(attribute) ? "button" : "div", { class: "heading" },
    span("name", attribute.name),
    span("type", typeLabel(attribute), attribute.identifying && " · key"));
  if (isSortable(attribute)) {
    label.addEventListener("click", () => onSort(orders[(state + 1) % orders.length]));
  }
  return element("div", { role: "columnheader", class: isNumeric(attribute) && "numeric",
    "aria-sort": [undefined, "ascending", "descending"][state] }, label);
}

/**
 * In characters, judged by a sample.
 * @param {Attribute} attribute
 * @param {Entity[]} sample
 */
export function columnWidth(attribute, sample) {
  const texts = isMedia(attribute) ? ["Download"] : sample.map(({ [attribute.name]: value }) =>
    attribute.target ? `${relationLabel(attribute, value)}  ` : valueText(attribute, value));
  const boldName = `${attribute.name} `;
  const lengths = [boldName, typeLabel(attribute), ...texts].map((text) => text.length);
  return Math.min(Math.max(...lengths, attribute.identifying ? 8 : 5), WIDEST_COLUMN);
}
