// Both versions of an entity that somebody else saved first.

import { isMedia } from "../api/model.js";
import { mediaContent } from "../grid/cells.js";
import { button } from "../ui/controls.js";
import { element, span } from "../ui/dom.js";
import { valueText } from "../ui/format.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Attribute } from "../api/model.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Field } from "./fields.js" */

/**
 * @param {Attribute} attribute
 * @param {Entity} entity
 */
function storedContent(attribute, entity) {
  const value = entity[attribute.name] ?? null;
  if (value === null) return null;
  return isMedia(attribute)
    ? mediaContent(attribute, value.__deferred.uri)
    : valueText(attribute, value, 2);
}

/**
 * A picture's link changes with every save, so it tells only whether there is one.
 * @param {Attribute} attribute
 * @param {Entity} entity
 */
function comparable(attribute, entity) {
  const value = entity[attribute.name] ?? null;
  return isMedia(attribute) ? value !== null : JSON.stringify(value);
}

/**
 * @param {Child} content
 * @param {boolean} isChanged
 */
function versionCell(content, isChanged) {
  return element("td", { class: isChanged && "changed" }, content ?? span("null", "null"));
}

/**
 * @param {Field} field
 * @param {Entity} base
 * @param {Entity} theirs
 */
function comparison(field, base, theirs) {
  const { attribute } = field;
  const byMe = field.isChanged();
  const byThem = comparable(attribute, base) !== comparable(attribute, theirs);
  const takeTheirs = button("Use theirs", () => {
    field.load(theirs[attribute.name] ?? null);
    takeTheirs.replaceWith(span("null", "theirs"));
  }, { "aria-label": `Use their ${attribute.name}` });

  return (byMe || byThem) && element("tr", { class: byMe && byThem && "clash" },
    element("th", { scope: "row" }, attribute.name),
    versionCell(byMe ? field.text() : storedContent(attribute, base), byMe),
    versionCell(storedContent(attribute, theirs), byThem),
    element("td", {}, byMe && takeTheirs));
}

/**
 * @param {Field[]} fields
 * @param {Entity} base The version that the fields were loaded from.
 * @param {Entity} theirs
 */
export function conflictPanel(fields, base, theirs) {
  const headings = ["", "Yours", `Theirs (stamp ${theirs.__STAMP})`, ""];
  return element("section", { class: "conflict", "aria-label": "Conflict" },
    element("h3", {}, "Somebody else saved this entity first"),
    element("p", {}, "Nothing of yours is saved yet. Saving again puts your changes on top of " +
      "their version. What you both changed is in red."),
    element("table", {},
      element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text))),
      ...fields.map((field) => comparison(field, base, theirs))));
}
