// The dialog that creates or edits one entity. Whatever goes wrong, what was typed stays.

import { readEntity, saveEntity } from "../api/entities.js";
import { ErrorCode, hasCode, hasStatus } from "../api/http.js";
import { button, iconButton, toast, whileBusy } from "../ui/controls.js";
import { ask, showModal } from "../ui/dialog.js";
import { div, element, fill, span } from "../ui/dom.js";
import { messageOf } from "../ui/format.js";
import { askToLogIn } from "../ui/login.js";
import { conflictPanel } from "./conflict.js";
import { fieldsFor } from "./fields.js";
import { askToDelete } from "./remove.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Dataclass } from "../api/model.js" */
/** @import { Child } from "../ui/dom.js" */

export class Editor {
  #dataclass;
  #stored;
  #fields;
  #dialog;
  #stamp = span("type");
  #news = element("span", { role: "status" });
  #report = element("div", { role: "alert" });
  #isStale = false;

  /**
   * @param {Dataclass} dataclass
   * @param {Entity} [stored] None for a new entity.
   */
  constructor(dataclass, stored) {
    this.#dataclass = dataclass;
    this.#stored = stored;
    this.#fields = fieldsFor(dataclass, !stored);
    this.#showStored();

    const title = stored ? `${dataclass.name} ${stored.__KEY}` : `New ${dataclass.name}`;
    this.#dialog = element("dialog", { class: "editor", "aria-label": title }, this.#form(title));
    this.#dialog.querySelector(".control > :is(:read-write, select)")
      ?.setAttribute("autofocus", "");
    this.#dialog.addEventListener("keydown", (event) => {
      // Left to the browser, a second Escape would close the dialog without a question.
      if (event.key === "Escape") this.#onCancel(event);
    });
    this.#dialog.addEventListener("cancel", (event) => {
      if (event.target === this.#dialog) this.#onCancel(event); // A file chooser sends one too.
    });
  }

  /** @returns {Promise<boolean>} Once closed: whether the data has changed meanwhile. */
  async run() {
    const warn = (/** @type {Event} */ event) => {
      if (this.#changed().length) event.preventDefault();
    };
    addEventListener("beforeunload", warn);
    await showModal(this.#dialog);
    removeEventListener("beforeunload", warn);
    return this.#isStale;
  }

  /**
   * Says if somebody else has saved or deleted the entity. The fields stay as they are.
   * @param {Set<string>} changed The names of dataclasses.
   */
  async follow(changed) {
    if (!this.#stored || !changed.has(this.#dataclass.name)) return;
    try {
      const { __STAMP: stamp } = await readEntity(this.#dataclass, this.#stored.__KEY);
      fill(this.#news, stamp > this.#stored.__STAMP && span("badge", "Changed meanwhile"));
    } catch (error) {
      if (hasCode(error, ErrorCode.noEntity)) fill(this.#news, span("badge", "Deleted meanwhile"));
    }
  }

  /** @param {string} title */
  #form(title) {
    const form = element("form", {},
      element("header", {}, div("title", element("h2", {}, title), this.#stamp, this.#news),
        iconButton("Close", "close", () => this.#leave())),
      div("fields", this.#report, ...this.#fields.map((field) => field.element)),
      element("footer", { class: "actions" },
        this.#stored && button("Delete", () => this.#delete(), { icon: "trash", class: "apart" }),
        button("Cancel", () => this.#leave()),
        element("button", { class: "primary" }, this.#stored ? "Save" : "Create")));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      whileBusy(form, () => this.#save(), (error) => this.#explain(error));
    });
    return form;
  }

  #changed() {
    return this.#fields.filter((field) => field.isChanged());
  }

  #showStored() {
    for (const field of this.#fields) field.rebase(this.#stored?.[field.attribute.name] ?? null);
    fill(this.#stamp, this.#stored && `stamp ${this.#stored.__STAMP}`);
    fill(this.#news);
  }

  async #save() {
    /** @type {[string, unknown][]} */
    const changes = [];
    for (const field of this.#changed()) changes.push([field.attribute.name, await field.value()]);
    const saved = await saveEntity(this.#dataclass, this.#stored, changes);
    toast(`${this.#stored ? "Saved" : "Created"} ${this.#dataclass.name} ${saved.__KEY}`);
    this.#finish();
  }

  async #delete() {
    if (this.#stored && await askToDelete(this.#dataclass, this.#stored)) this.#finish();
  }

  #finish() {
    this.#isStale = true;
    this.#dialog.close();
  }

  /** @param {unknown} error */
  #explain(error) {
    if (this.#stored && hasCode(error, ErrorCode.stampChanged)) {
      this.#show(conflictPanel(this.#fields, this.#stored, error.body));
      this.#stored = error.body;
      this.#showStored();
      this.#isStale = true;
    } else if (hasCode(error, ErrorCode.noEntity)) {
      this.#show(div("problem", "Somebody has deleted this entity, so it cannot be saved. " +
        "Copy what you want to keep before you close it."));
      this.#isStale = true;
    } else {
      this.#show(div("problem", messageOf(error),
        hasStatus(error, 401) && button("Log in", () => this.#logIn())));
    }
  }

  async #logIn() {
    if (!await askToLogIn()) return;
    this.#isStale = true;
    this.#show(null);
  }

  /** @param {Child} report */
  #show(report) {
    fill(this.#report, report);
    this.#report.parentElement?.scrollTo(0, 0);
  }

  /** @param {Event} event */
  #onCancel(event) {
    event.preventDefault();
    this.#leave();
  }

  async #leave() {
    const question = { title: "Discard your changes?", accept: "Discard", destructive: true };
    if (!this.#changed().length || await ask(question)) this.#dialog.close();
  }
}
