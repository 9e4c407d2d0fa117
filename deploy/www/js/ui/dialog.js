// Modal dialogs.

import { button, whileBusy } from "./controls.js";
import { div, element, fill } from "./dom.js";
import { messageOf } from "./format.js";

/** @import { Child } from "./dom.js" */

/**
 * Shows the dialog, and resolves once it has been closed and removed.
 * @param {HTMLDialogElement} dialog
 * @returns {Promise<void>}
 */
export function showModal(dialog) {
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      if (dialog.open) return;
      dialog.remove();
      resolve();
    });
  });
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function labelled(label, control) {
  return element("label", { class: "labelled" }, label, control);
}

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} accept The label of the button that agrees.
 * @property {boolean} [destructive] Then Enter does not agree.
 * @property {() => unknown} [action] Run on agreement. If it fails, the dialog stays and says why.
 *
 * @param {Question} question
 * @param {Child[]} content
 * @returns {Promise<boolean>} Whether it was agreed to and done.
 */
export async function ask({ title, accept, destructive, action }, ...content) {
  const dialog = element("dialog", { class: "question", "aria-label": title });
  const problem = element("p", { class: "problem", role: "alert" });
  const form = element("form", {}, element("h2", {}, title), ...content, problem, div("actions",
    button("Cancel", () => dialog.close(), { autofocus: destructive }),
    element("button", { class: destructive ? "danger" : "primary" }, accept)));
  dialog.append(form);
  let done = false;

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(form, async () => {
      await action?.();
      done = true;
      dialog.close();
    }, (error) => fill(problem, messageOf(error)));
  });
  await showModal(dialog);
  return done;
}
