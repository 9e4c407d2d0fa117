// The page of one view: its heading, filter, grid and request.

import { readEntity } from "./api/entities.js";
import { ErrorCode, hasCode, hasStatus, isPassing } from "./api/http.js";
import { isFollowed, isWritable } from "./api/model.js";
import { SCRATCH_SECONDS, saveSet } from "./api/sets.js";
import { Editor } from "./editor/editor.js";
import { askToDelete } from "./editor/remove.js";
import { FilterBox } from "./filter/box.js";
import { Grid } from "./grid/grid.js";
import { Selection } from "./grid/selection.js";
import { offer, stateSign } from "./live/signs.js";
import { requestBar } from "./request-bar.js";
import { setPanel } from "./sets/panel.js";
import { button, iconButton, loadingNotice, notice, toast, toastError, whileBusy }
  from "./ui/controls.js";
import { div, element, fill, refill, span, update } from "./ui/dom.js";
import { counted, formatCount, messageOf, shortId } from "./ui/format.js";
import { dependsOnOthers, isWholeSet, navigate, queryOf } from "./view.js";

/** @import { Entity } from "./api/entities.js" */
/** @import { Dataclass } from "./api/model.js" */
/** @import { Feed } from "./live/feed.js" */
/** @import { SetStore } from "./sets/store.js" */
/** @import { View } from "./view.js" */

/**
 * @typedef {object} Host What the page asks of the application.
 * @property {() => unknown} reload
 * @property {() => unknown} logIn
 */

export class Page {
  filter = new FilterBox((filter) => navigate(
    { ...this.#view, filter, params: /:\d/.test(filter) ? this.#view.params : "" }));
  #grid = new Grid({
    sort: (orderby) => navigate({ ...this.#view, orderby }),
    edit: (entity) => this.edit(entity),
    remove: (entity) => this.#delete(entity),
  });
  #title = element("h1");
  #count = span("count");
  #feedState = span("feed");
  #offer = element("span", { class: "offer", role: "status" });
  #create = button("New entity", () => this.edit(), { icon: "plus", class: "primary" });
  #saveSet = button("Save as set", () => this.#saveAsSet(), { icon: "set" });
  #setPanel = element("section", { class: "set-panel", "aria-label": "Entity set" });
  #notice = div("overlay");
  #request = element("footer", { class: "request" });
  element;

  #host;
  #store;
  #feed;
  /** @type {View} */
  #view = { dataclass: "" };
  /** @type {Dataclass | undefined} */
  #dataclass;
  /** @type {Selection | undefined} */
  #selection;
  /** @type {Promise<boolean>} Whether the selection is on screen, once that is known. */
  #isShown = Promise.resolve(false);
  /** @type {Editor | undefined} */
  #editor;

  /**
   * @param {SetStore} store
   * @param {Feed} feed
   * @param {Host} host
   */
  constructor(store, feed, host) {
    this.#host = host;
    this.#store = store;
    this.#feed = feed;
    store.addEventListener("change", () => this.#drawSetPanel());
    feed.addEventListener("change", () => this.#drawFeedState());
    setInterval(() => this.#feedStateHere() === "live" && this.#selection?.keep(),
      SCRATCH_SECONDS * 1000 / 3);
    this.element = div("page",
      element("header", {}, this.#title, this.#count, this.#feedState, this.#offer,
        div("actions", iconButton("Refresh", "refresh", host.reload), this.#saveSet, this.#create)),
      this.#setPanel, this.filter.element, div("sheet", this.#grid.element, this.#notice),
      this.#request);
  }

  /**
   * @param {Dataclass} dataclass
   * @param {View} view
   * @param {{user?: string, keepPlace: boolean}} options
   */
  async show(dataclass, view, { user, keepPlace }) {
    if (dataclass.name !== this.#dataclass?.name) this.#clear();
    this.#dataclass = dataclass;
    this.#view = view;
    this.#drawFrame(dataclass, view, user);
    await this.#runQuery({ keepPlace });
  }

  /**
   * Brings what is on screen up to date, and moves no row.
   * @param {Set<string>} changed The names of dataclasses.
   */
  async follow(changed) {
    await this.#editor?.follow(changed);
    const [dataclass, view, selection] = [this.#dataclass, this.#view, this.#selection];
    if (!dataclass || !selection || !isFollowed(dataclass)) return;
    if (!changed.has(dataclass.name) && !dependsOnOthers(dataclass, view)) return;
    if (!await this.#isShown) return;
    try {
      await selection.refresh();
      const drift = await selection.drift();
      if (selection !== this.#selection) return;
      if (drift.count && !selection.count) {
        await this.#runQuery({ keepPlace: false }); // There is no row that could jump.
      } else {
        this.#drawCount(drift.count, selection.count);
        update(this.#offer, offer(drift, () => this.#runQuery({ keepPlace: true })));
      }
    } catch (error) {
      if (selection !== this.#selection) return;
      if (isPassing(error)) throw error;
      this.#explain(error);
    }
  }

  /** Releases the set that was made for scrolling. */
  close() {
    return this.#selection?.close();
  }

  /** Also forgets what was shown, which the next user may not be allowed to see. */
  empty() {
    const released = this.close();
    this.#selection = undefined;
    this.#clear();
    return released;
  }

  /** @param {Entity} [entity] None for a new one. */
  edit(entity) {
    const dataclass = this.#dataclass;
    return dataclass && isWritable(dataclass) && whileBusy(this.#title, async () => {
      this.#editor = new Editor(dataclass, entity && await readEntity(dataclass, entity.__KEY));
      const isStale = await this.#editor.run();
      this.#editor = undefined;
      if (isStale) this.#host.reload();
    }, (error) => {
      toastError(error);
      if (hasCode(error, ErrorCode.noEntity)) this.#host.reload();
    });
  }

  /** @param {Entity} entity */
  async #delete(entity) {
    if (!this.#dataclass || !isWritable(this.#dataclass)) return;
    if (await askToDelete(this.#dataclass, entity)) this.#host.reload();
  }

  /** @param {{keepPlace: boolean}} options */
  #runQuery({ keepPlace }) {
    const released = this.close();
    const selection = this.#selection = new Selection(this.#view);
    selection.onError = (error) => this.#explain(error);
    fill(this.#offer);
    fill(this.#notice, loadingNotice());
    this.#isShown = Promise.resolve(released).then(async () => {
      await selection.open();
      if (selection !== this.#selection || !this.#dataclass) return false;
      this.#grid.show(this.#dataclass, selection, { orderby: this.#view.orderby, keepPlace });
      this.#drawCount(selection.count, selection.count);
      return true;
    }).catch((error) => {
      if (selection === this.#selection) this.#explain(error);
      return false;
    });
    return this.#isShown;
  }

  async #saveAsSet() {
    const set = await saveSet(queryOf(this.#view));
    toast(`Saved set ${shortId(set)}`);
    navigate({ dataclass: this.#view.dataclass, set });
  }

  #clear() {
    this.#grid.clear();
    this.#isShown = Promise.resolve(false);
    fill(this.#count);
    fill(this.#offer);
  }

  /**
   * @param {Dataclass} dataclass
   * @param {View} view
   * @param {string | undefined} user
   */
  #drawFrame(dataclass, view, user) {
    const setName = view.set && `set ${shortId(view.set)}`;
    document.title = [dataclass.name, setName, "entityd"].filter(Boolean).join(" · ");
    fill(this.#title, dataclass.name, setName && span("set-name", ` / ${setName}`));
    this.#saveSet.hidden = isWholeSet(view);
    this.#create.hidden = !isWritable(dataclass);
    this.filter.show(dataclass, view);
    this.#drawSetPanel();
    this.#drawFeedState();
    refill(this.#request, ...requestBar(view, user));
  }

  #drawSetPanel() {
    update(this.#setPanel, ...setPanel(this.#store, this.#view));
  }

  #feedStateHere() {
    return this.#dataclass && isFollowed(this.#dataclass) ? this.#feed.state : "off";
  }

  #drawFeedState() {
    fill(this.#feedState, stateSign(this.#feedStateHere()));
  }

  /**
   * @param {number} count Of what the query gives now.
   * @param {number} rows
   */
  #drawCount(count, rows) {
    const { set, filter } = this.#view;
    fill(this.#count, filter ? counted(count, "match", "matches")
      : set ? `${formatCount(count)} in the set` : counted(count, "entity", "entities"));
    update(this.#notice, rows === 0 && this.#emptyNotice());
  }

  #emptyNotice() {
    const view = this.#view;
    if (view.filter) {
      return notice("filter", "No entity matches", "Text is compared without regard to case or " +
        "accents, and @ stands for any characters.",
      button("Clear the filter", () => navigate({ ...view, filter: "", params: "" })));
    }
    return view.set
      ? notice("set", "This set is empty", "Entities created later do not join a set.")
      : notice("table", "No entities yet", "Create one, or load a file with entityctl import.");
  }

  /** @param {unknown} error */
  #explain(error) {
    this.#clear();
    fill(this.#notice, this.#errorNotice(error));
  }

  /** @param {unknown} error */
  #errorNotice(error) {
    const { dataclass, filter } = this.#view;
    const startOver = button(`Show all of ${dataclass}`, () => navigate({ dataclass }));
    if (hasStatus(error, 401)) {
      return notice("lock", "You may not see this", messageOf(error),
        button("Log in", this.#host.logIn, { class: "primary" }));
    }
    if (filter && this.filter.showError(error)) {
      return notice("filter", "The filter has an error", "Correct it, and press Enter.");
    }
    if (hasCode(error, ErrorCode.noSet)) {
      return notice("set", "This set is gone",
        "It has expired or was released, or it is somebody else's.", startOver);
    }
    return notice("alert", "The entities could not be loaded", messageOf(error),
      button("Try again", this.#host.reload, { class: "primary" }), startOver);
  }
}
