// The request behind the view, to read and to copy.

import { urlOf } from "./api/http.js";
import { button, toast } from "./ui/controls.js";
import { ask } from "./ui/dialog.js";
import { element, span } from "./ui/dom.js";
import { curlLine, queryOf } from "./view.js";

/** @import { View } from "./view.js" */

/** @param {string} line */
async function copy(line) {
  try {
    await navigator.clipboard.writeText(line);
    toast("Copied the curl line");
  } catch {
    // Browsers keep the clipboard from pages without TLS.
    const text = element("textarea", { class: "code", readonly: true, "aria-label": "Line" }, line);
    text.addEventListener("focus", () => text.select());
    await ask({ title: "Copy this line", accept: "Done" }, text);
  }
}

/**
 * @param {View} view
 * @param {string | undefined} user
 */
export function requestBar(view, user) {
  return [
    span("verb", "GET"),
    element("code", {}, decodeURIComponent(urlOf(queryOf(view)))),
    button("Copy as curl", () => copy(curlLine(view, user)), { icon: "copy", class: "quiet" }),
  ];
}
