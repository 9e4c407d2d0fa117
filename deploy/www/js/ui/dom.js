// Building elements. Text only ever becomes a text node, so data cannot become markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] One that is false or undefined is left out.
 * @param {Child[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === undefined) continue;
    made.setAttribute(name, value === true ? "" : String(value));
  }
  fill(made, ...children);
  return made;
}

/**
 * @param {string} className
 * @param {Child[]} children
 */
export function div(className, ...children) {
  return element("div", { class: className }, ...children);
}

/**
 * @param {string} className
 * @param {Child[]} children
 */
export function span(className, ...children) {
  return element("span", { class: className }, ...children);
}

/**
 * As `fill`, and the focus stays on the control at the same place.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function refill(parent, ...children) {
  const controls = () => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll("a, button")]);
  const focused = controls().findIndex((control) => control === document.activeElement);
  fill(parent, ...children);
  controls()[focused]?.focus();
}

/**
 * As `refill`, unless it would look the same: a click on what is being replaced would be lost.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function update(parent, ...children) {
  const draft = /** @type {Element} */ (parent.cloneNode());
  fill(draft, ...children);
  if (!draft.isEqualNode(parent)) refill(parent, ...draft.childNodes);
}

/**
 * Whether a key is for a field or a dialog, and so is no shortcut.
 * @param {KeyboardEvent} event
 */
export function isTyping({ target, ctrlKey, metaKey, altKey }) {
  const inField = target instanceof Element && target.closest("input, textarea, select, dialog");
  return Boolean(inField) || ctrlKey || metaKey || altKey;
}
