// The dataclasses with their counts, the saved sets, and who is logged in.

import { count } from "./api/entities.js";
import { hasStatus } from "./api/http.js";
import { setCard } from "./sets/card.js";
import { button } from "./ui/controls.js";
import { div, element, fill, refill, span, update } from "./ui/dom.js";
import { formatCount, messageOf } from "./ui/format.js";
import { icon } from "./ui/icons.js";
import { linkTo, queryOf } from "./view.js";

/** @import { Dataclass } from "./api/model.js" */
/** @import { SetStore } from "./sets/store.js" */
/** @import { View } from "./view.js" */

export class Sidebar {
  #dataclasses = element("nav", { "aria-label": "Dataclasses" });
  #sets = element("nav", { "aria-label": "Entity sets" });
  #account = div("account");
  element = element("aside", { class: "sidebar" },
    div("brand", element("img", { src: "logo.svg", alt: "" }), "entityd",
      element("a", { href: "/rest/$openapi" }, "OpenAPI")),
    div("lists", element("h2", {}, "Dataclasses"), this.#dataclasses,
      element("h2", {}, "Entity sets"), this.#sets),
    this.#account);

  #store;
  /** @type {Map<string, {link: HTMLElement, size: HTMLElement}>} */
  #entries = new Map();
  /** @type {string | undefined} */
  #currentSet;

  /** @param {SetStore} store */
  constructor(store) {
    this.#store = store;
    store.addEventListener("change", () => this.#drawSets());
    this.element.addEventListener("click", ({ target }) => {
      if (target instanceof Element && target.closest("a")) this.close();
    });
  }

  /** On a narrow screen it is out of sight until opened. */
  toggle() {
    this.element.classList.toggle("open");
  }

  close() {
    this.element.classList.remove("open");
  }

  /**
   * @param {string | undefined} user
   * @param {HTMLElement} action
   */
  showAccount(user, action) {
    fill(this.#account, span("name", user ?? "Guest"), action);
  }

  /** @param {Dataclass[]} model */
  showModel(model) {
    this.#entries = new Map(model.map(({ name }) => {
      const size = this.#entries.get(name)?.size ?? span("size");
      const link = element("a", { href: linkTo({ dataclass: name }) },
        icon("table"), span("name", name), size);
      return [name, { link, size }];
    }));
    refill(this.#dataclasses, ...[...this.#entries.values()].map(({ link }) => link),
      !model.length && element("p", {}, "None to show."));
  }

  /** @param {View} view */
  markCurrent({ dataclass, set }) {
    this.#currentSet = set;
    for (const [name, { link }] of this.#entries) {
      link.ariaCurrent = name === dataclass && !set ? "page" : null;
    }
  }

  /**
   * One at a time, so that a large model does not hold up the grid.
   * @param {Set<string>} [names] Only of these.
   */
  async refreshCounts(names) {
    for (const [dataclass, { size }] of this.#entries) {
      if (names && !names.has(dataclass)) continue;
      fill(size, await count(queryOf({ dataclass })).then(formatCount, () => "–"));
    }
  }

  #drawSets() {
    const { all, listed, error } = this.#store;
    const whyNone = !error ? "None yet. Save a view as a set to keep its entities under an id."
      : hasStatus(error, 401) ? "Log in to see yours." : messageOf(error);
    update(this.#sets,
      ...listed.map((set) =>
        setCard(set, set.dataClass, { "aria-current": set.id === this.#currentSet && "page" })),
      all.length > listed.length && button(`Show more of ${formatCount(all.length)}`,
        () => this.#store.listMore(), { class: "quiet" }),
      !all.length && element("p", {}, whyNone));
  }
}
