// The filter box, with its suggestions and the server's complaint.

import { isNumeric, typeLabel } from "../api/model.js";
import { div, element, fill, span } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { completions, isPlainName } from "./complete.js";
import { findFault } from "./fault.js";

/** @import { Attribute, Dataclass } from "../api/model.js" */
/** @import { View } from "../view.js" */

/** @param {Dataclass} dataclass */
function placeholderFor({ attributes }) {
  const usable = attributes.filter(({ name }) => isPlainName(name));
  const text = usable.find(({ type }) => type === "string");
  const number = usable.find(isNumeric);
  const terms = [text && `${text.name} begin a`, number && `${number.name} > 10`].filter(Boolean);
  return terms.length ? `Filter, as in: ${terms.join(" AND ")}` : "Filter";
}

export class FilterBox {
  #input = element("input", { type: "search", role: "combobox", "aria-label": "Filter",
    "aria-autocomplete": "list", "aria-controls": "suggestions", "aria-describedby": "filter-note",
    autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
  #list = element("ul", { id: "suggestions", role: "listbox", "aria-label": "Attributes" });
  #note = element("div", { id: "filter-note", role: "alert" });
  element = element("form", { class: "filter", role: "search" },
    div("box", icon("filter"), this.#input, element("kbd", {}, "/"), this.#list), this.#note);

  /** @type {Dataclass | undefined} */
  #dataclass;
  #applied = "";
  /** @type {Attribute[]} */
  #offered = [];
  #typed = "";
  #chosen = -1;

  /** @param {(filter: string) => void} onApply */
  constructor(onApply) {
    this.element.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#offer([]);
      onApply(this.#input.value.trim());
    });
    this.#input.addEventListener("input", (event) => {
      // The button that empties the box sends a plain Event.
      if (event instanceof InputEvent && event.inputType) this.#suggest();
      else if (!this.#input.value) this.element.requestSubmit();
    });
    this.#input.addEventListener("keydown", (event) => this.#onKey(event));
    this.#input.addEventListener("blur", () => this.#offer([]));
  }

  focus() {
    this.#input.focus();
  }

  /**
   * @param {Dataclass} dataclass
   * @param {View} view
   */
  show(dataclass, { filter = "", params }) {
    this.#dataclass = dataclass;
    this.#input.value = this.#applied = filter;
    this.#input.placeholder = placeholderFor(dataclass);
    this.#input.ariaInvalid = null;
    this.#offer([]);
    fill(this.#note, params && element("code", { class: "params" }, `$params=${params}`));
  }

  /**
   * @param {unknown} error
   * @returns {boolean} Whether it was about a place in the filter.
   */
  showError(error) {
    const fault = findFault(this.#applied, error);
    if (!fault) return false;

    const before = this.#applied.slice(0, fault.at);
    const rest = this.#applied.slice(before.length);
    const word = /^[^\s<>=!#]+|^\S*/.exec(rest)?.[0] ?? "";
    this.#input.ariaInvalid = "true";
    this.#input.focus();
    this.#input.setSelectionRange(before.length, before.length);
    fill(this.#note, div("problem",
      element("code", {}, before, element("mark", {}, word || " "), rest.slice(word.length)),
      `Position ${[...before].length + 1}: ${fault.message}`));
    return true;
  }

  #suggest() {
    if (!this.#dataclass) return;
    const before = this.#input.value.slice(0, this.#input.selectionStart ?? 0);
    const { typed, attributes } = completions(this.#dataclass, before);
    this.#typed = typed;
    this.#offer(attributes);
  }

  /**
   * @param {Attribute[]} attributes
   * @param {number} [chosen]
   */
  #offer(attributes, chosen = -1) {
    this.#offered = attributes;
    this.#chosen = chosen;
    this.#input.ariaExpanded = String(attributes.length > 0);
    this.#input.setAttribute("aria-activedescendant", chosen < 0 ? "" : `suggestion-${chosen}`);
    fill(this.#list, ...attributes.map((attribute, index) => {
      const option = element("li",
        { role: "option", id: `suggestion-${index}`, "aria-selected": String(index === chosen) },
        span("name", attribute.name), span("type", typeLabel(attribute)));
      option.addEventListener("mousedown", (event) => {
        event.preventDefault();
        this.#accept(attribute);
      });
      return option;
    }));
    this.#list.children[chosen]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {Attribute} attribute */
  #accept({ name, target, type }) {
    const caret = this.#input.selectionStart ?? 0;
    const text = name + (target || type === "object" ? "." : " ");
    this.#input.setRangeText(text, caret - this.#typed.length, caret, "end");
    this.#suggest();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { length } = this.#offered;
    const chosen = this.#offered[this.#chosen];
    const completesOnTab = length > 0 && this.#input.value !== "" && !event.shiftKey;
    if (event.key === "ArrowDown" && !length) this.#suggest();
    else if (event.key === "ArrowDown") this.#offer(this.#offered, (this.#chosen + 1) % length);
    else if (event.key === "ArrowUp" && length) {
      this.#offer(this.#offered, (this.#chosen > 0 ? this.#chosen : length) - 1);
    } else if (event.key === "Enter" && chosen) this.#accept(chosen);
    else if (event.key === "Tab" && completesOnTab) this.#accept(chosen ?? this.#offered[0]);
    else if (event.key === "Escape" && length) this.#offer([]);
    else return;
    event.preventDefault();
  }
}
