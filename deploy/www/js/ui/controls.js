// Buttons, passing messages, and what stands in for content that is not there.

import { div, element, fill, span } from "./dom.js";
import { messageOf } from "./format.js";
import { icon } from "./icons.js";

/** @import { Attributes, Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */

const TOAST_MILLISECONDS = 4000;

export const toasts = element("div", { class: "toasts", role: "status" });

/** @param {string} text */
export function toast(text) {
  const message = div("toast", text);
  fill(toasts, message);
  setTimeout(() => message.remove(), TOAST_MILLISECONDS);
}

/**
 * It stays until it is dismissed or another takes its place.
 * @param {unknown} error
 */
export function toastError(error) {
  fill(toasts, div("toast failed", messageOf(error),
    iconButton("Dismiss", "close", () => fill(toasts))));
}

/**
 * Runs `action` unless it is still running from the last time.
 * @param {Element} control
 * @param {() => unknown} action
 * @param {(error: unknown) => void} [onError]
 */
export async function whileBusy(control, action, onError = toastError) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    onError(error);
  }
  control.ariaBusy = null;
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Attributes & {icon?: IconName}} [attributes]
 */
export function button(label, action, { icon: iconName, ...attributes } = {}) {
  const made = element("button", { type: "button", ...attributes },
    iconName && icon(iconName), label && span("label", label));
  made.addEventListener("click", () => whileBusy(made, action));
  return made;
}

/**
 * @param {string} label
 * @param {IconName} iconName
 * @param {() => unknown} action
 */
export function iconButton(label, iconName, action) {
  return button("", action, { icon: iconName, class: "quiet", title: label, "aria-label": label });
}

/**
 * @param {IconName} iconName
 * @param {string} title
 * @param {string} text
 * @param {Child[]} actions
 */
export function notice(iconName, title, text, ...actions) {
  return element("div", { class: "notice", role: "status" },
    icon(iconName), element("h2", {}, title), element("p", {}, text), div("actions", ...actions));
}

export function loadingNotice() {
  return element("div", { class: "notice loading", role: "status" }, span("spinner"), "Loading…");
}
