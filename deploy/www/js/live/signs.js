// What the heading of a page says about following changes.

import { button } from "../ui/controls.js";
import { element, span } from "../ui/dom.js";
import { formatCount } from "../ui/format.js";

/** @import { Drift } from "../grid/selection.js" */
/** @import { FeedState } from "./feed.js" */

const STATES = {
  live: ["Live", "Changes by others show as they happen"],
  paused: ["Paused", "It catches up when you are back"],
  lost: ["Reconnecting", "What you see may be out of date"],
};

/** @param {FeedState} state */
export function stateSign(state) {
  if (state === "off") return undefined;
  const [label, title] = STATES[state];
  return element("span", { class: `feed-state ${state}`, title }, span("label", label));
}

/**
 * Offers to run the query again, if that would give other entities.
 * @param {Drift} drift
 * @param {() => unknown} accept
 */
export function offer({ joined, left }, accept) {
  const parts = [joined && `${formatCount(joined)} new`, left && `${formatCount(left)} gone`]
    .filter(Boolean);
  return parts.length > 0 && button(`Update: ${parts.join(", ")}`, accept,
    { icon: "refresh", title: "Run the query again. Until then, rows keep their places" });
}
