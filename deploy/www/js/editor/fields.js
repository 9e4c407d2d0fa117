// The editor's fields, one for each attribute that holds a value.

import { upload } from "../api/entities.js";
import { parseExactly } from "../api/json.js";
import { GLOBAL_STAMP, isMedia, isNumeric, typeLabel } from "../api/model.js";
import { mediaContent } from "../grid/cells.js";
import { button } from "../ui/controls.js";
import { div, element, fill, span } from "../ui/dom.js";
import { messageOf, valueText } from "../ui/format.js";

/** @import { Attribute, Dataclass } from "../api/model.js" */

/**
 * @typedef {object} Field
 * @property {Attribute} attribute
 * @property {HTMLElement} element
 * @property {(value: any) => void} load Shows a stored value in place of anything typed.
 * @property {(value: any) => void} rebase The same, except that anything typed stays.
 * @property {() => boolean} isChanged
 * @property {() => string | null} text What it holds, for the eye.
 * @property {() => unknown} value What it holds, for a save. It may be a promise.
 */

/** @param {Attribute} attribute */
function isAutomatic(attribute) {
  return Boolean(attribute.autosequence || attribute.autogenerate);
}

/**
 * @param {Attribute} attribute
 * @param {HTMLElement} control
 * @param {(HTMLElement | false)[]} parts
 */
function frame(attribute, control, ...parts) {
  const { name, not_null: required, maxLength, simpleDate } = attribute;
  const hints = [typeLabel(attribute), simpleDate && "YYYY-MM-DD", required && "required",
    maxLength && `up to ${maxLength} characters`];
  control.ariaLabel = name;
  return div("field",
    div("caption", span("name", name), span("type", hints.filter(Boolean).join(" · "))),
    div("control", ...parts));
}

/**
 * @param {Attribute} attribute
 * @param {boolean} locked
 */
function controlFor(attribute, locked) {
  if (attribute.type === "bool") {
    return element("select", { disabled: locked }, element("option", { value: "" }, "null"),
      element("option", {}, "true"), element("option", {}, "false"));
  }
  // An input would drop the line breaks of a text.
  const hasLines = attribute.type === "string" || attribute.type === "object";
  return element(hasLines ? "textarea" : "input", { readonly: locked, spellcheck: "false",
    rows: hasLines && (attribute.multiLine || attribute.type === "object" ? 4 : 1),
    class: (attribute.type === "object" || isNumeric(attribute)) && "code" });
}

/**
 * Numbers go as text, so the server reads every digit and names any fault.
 * @param {Attribute} attribute
 * @param {string} text
 */
function parse(attribute, text) {
  if (attribute.target || attribute.type === "string") return text;
  if (attribute.type === "bool") return text === "true";
  if (attribute.type !== "object") return text.trim();
  try {
    return parseExactly(text);
  } catch (error) {
    throw new Error(`"${attribute.name}" is not JSON: ${messageOf(error)}`, { cause: error });
  }
}

/**
 * An empty field is null, except that a string can also be empty.
 * @param {Attribute} attribute
 * @param {boolean} isNew
 * @returns {Field}
 */
function textField(attribute, isNew) {
  const locked = Boolean(attribute.readOnly || (attribute.identifying && !isNew));
  const control = controlFor(attribute, locked);
  const isString = attribute.type === "string";
  let isNull = true;
  /** @type {string | null} */
  let loaded = null;
  const text = () => (isNull ? null : control.value);

  /** @param {boolean} nowNull */
  function setNull(nowNull) {
    isNull = nowNull;
    if (isNull) control.value = "";
    const absent = isNew && isAutomatic(attribute) ? "automatic" : "null";
    control.setAttribute("placeholder", isNull ? absent : "empty text");
    nullButton.ariaPressed = String(isNull);
  }

  /** @param {string | null} content */
  function show(content) {
    control.value = content ?? "";
    setNull(content === null);
  }

  const nullButton = button("null", () => setNull(!isNull),
    { class: "quiet", "aria-label": `Set ${attribute.name} to null` });
  control.addEventListener("input", () => setNull(!isString && control.value === ""));
  if (isString && !attribute.multiLine) submitOnEnter(control);

  return {
    attribute,
    element: frame(attribute, control, control, isString && !locked && nullButton),
    load(value) {
      show(value === null ? null : valueText(attribute, value, 2));
      loaded = text();
    },
    rebase(value) {
      const [typed, wasChanged] = [text(), this.isChanged()];
      this.load(value);
      if (wasChanged) show(typed);
    },
    isChanged: () => text() !== loaded,
    text,
    value: () => (isNull ? null : parse(attribute, control.value)),
  };
}

/**
 * Shift+Enter still breaks the line.
 * @param {HTMLElement} control
 */
function submitOnEnter(control) {
  control.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    control.closest("form")?.requestSubmit();
  });
}

/**
 * The file is uploaded by the save, since an upload does not wait long.
 * @param {Attribute} attribute
 * @returns {Field}
 */
function mediaField(attribute) {
  const chooser = element("input",
    { type: "file", hidden: true, accept: attribute.type === "image" && "image/*" });
  const preview = div("preview");
  /** @type {File | null | undefined} Undefined while it is as stored. */
  let chosen;
  let isStored = false;

  /** @param {File | null} file */
  function choose(file) {
    chosen = file ?? (isStored ? null : undefined);
    chooser.value = "";
    fill(preview, file ? file.name : span("null", "null"));
    if (file && attribute.type === "image") preview.prepend(localPicture(file));
  }

  chooser.addEventListener("change", () => choose(chooser.files?.[0] ?? null));
  return {
    attribute,
    element: frame(attribute, chooser, preview, chooser, ...attribute.readOnly ? [] : [
      button("Choose file", () => chooser.click()),
      button("Remove", () => choose(null), { class: "quiet" })]),
    load(value) {
      chosen = undefined;
      isStored = value !== null;
      fill(preview, value ? mediaContent(attribute, value.__deferred.uri) : span("null", "null"));
    },
    rebase(value) {
      if (chosen === undefined) this.load(value);
    },
    isChanged: () => chosen !== undefined,
    text: () => chosen?.name ?? null,
    value: () => (chosen ? upload(attribute, chosen) : null),
  };
}

/** @param {File} file */
function localPicture(file) {
  const picture = element("img", { src: URL.createObjectURL(file), alt: "" });
  for (const outcome of ["load", "error"]) {
    picture.addEventListener(outcome, () => URL.revokeObjectURL(picture.src));
  }
  return picture;
}

/**
 * A to-one is edited through its foreign key, if it shows one. A calculated attribute is edited if
 * it has a setter.
 * @param {Dataclass} dataclass
 * @param {boolean} isNew
 */
export function fieldsFor({ attributes }, isNew) {
  return attributes
    .filter(({ name }) => name !== GLOBAL_STAMP)
    .filter(({ kind, foreignKey, readOnly }) => kind === "storage" ||
      (kind === "relatedEntity" && !foreignKey) || (kind === "calculated" && !readOnly))
    .map((attribute) => (isMedia(attribute) ? mediaField(attribute) : textField(attribute, isNew)));
}
