// A set at a glance: its size, its holes and its expiry.

import { div, element, span } from "../ui/dom.js";
import { counted, formatCount, shortId, timeLeft } from "../ui/format.js";
import { linkTo } from "../view.js";

/** @import { Attributes } from "../ui/dom.js" */
/** @import { SavedSet } from "./store.js" */

/** @param {SavedSet} set */
function meter({ selectionSize, holes = 0 }) {
  const parts = Object.entries({ live: selectionSize - holes, holes }).map(([name, count]) => {
    const part = element("span", { class: name, hidden: count === 0 });
    part.style.flexGrow = String(count);
    return part;
  });
  return div("meter", ...parts);
}

/** @param {SavedSet} set */
function holesLabel({ holes }) {
  if (holes === undefined) return span("", "holes unknown");
  return holes ? span("badge", counted(holes, "hole")) : span("", "no holes");
}

/**
 * @param {SavedSet} set
 * @param {string} title
 * @param {Attributes} [attributes]
 */
export function setCard(set, title, attributes) {
  const href = linkTo({ dataclass: set.dataClass, set: set.id });
  return element("a", { class: "set-card", href, title: set.id, ...attributes },
    div("line", span("name", title), element("code", {}, shortId(set.id)),
      span("size", formatCount(set.selectionSize))),
    meter(set),
    div("line facts", holesLabel(set), span("", timeLeft(set.expires))));
}
