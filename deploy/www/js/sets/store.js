// The caller's saved sets, and how many holes each has.
//
// Counting a set's holes restarts its timeout. So that an open page keeps no set alive, and no
// login, nothing is asked on a timer: holes are counted when a set first appears or is opened, and
// when the data has changed. The feed of changes stops once nobody looks.

import { countHoles, listSavedSets } from "../api/sets.js";

/** @import { EntitySet } from "../api/sets.js" */
/** @typedef {EntitySet & {holes?: number}} SavedSet */

const SETS_AT_A_TIME = 20;
const TICK_MILLISECONDS = 20_000;

/** Sends "change" whenever there is something new to show. */
export class SetStore extends EventTarget {
  /** @type {SavedSet[]} The newest first. */
  all = [];
  /** @type {unknown} Why the sets could not be listed. */
  error;

  #limit = SETS_AT_A_TIME;
  /** @type {(string | undefined)[]} */
  #inView = [];
  /** @type {Map<string, number | undefined>} */
  #holes = new Map();
  #queue = Promise.resolve();

  constructor() {
    super();
    setInterval(() => this.dispatchEvent(new Event("change")), TICK_MILLISECONDS); // Time passes.
  }

  get listed() {
    return this.all.filter(({ id }, index) => index < this.#limit || this.#inView.includes(id));
  }

  /** @param {string | undefined} id */
  find(id) {
    return this.all.find((set) => set.id === id);
  }

  listMore() {
    this.#limit += SETS_AT_A_TIME;
    return this.refresh();
  }

  /**
   * These sets are listed however many there are, and are counted again.
   * @param {(string | undefined)[]} ids
   */
  view(...ids) {
    this.#inView = ids;
    for (const id of ids) this.#holes.delete(id ?? "");
    return this.refresh();
  }

  forgetHoles() {
    this.#holes = new Map();
  }

  /** @param {Set<string>} dataclasses Those whose sets are to be counted again. */
  async recount(dataclasses) {
    await this.#queue; // A count that is under way may be from before the change.
    const sets = this.all.filter(({ dataClass }) => dataclasses.has(dataClass));
    for (const { id } of sets) this.#holes.delete(id);
    if (sets.length || (this.error && dataclasses.size)) await this.refresh();
  }

  refresh() {
    this.#queue = this.#queue.then(async () => {
      try {
        await this.#list();
        if (await this.#countMissing()) await this.#list();
        this.error = undefined;
      } catch (error) {
        this.all = [];
        this.error = error;
      }
      this.dispatchEvent(new Event("change"));
    });
    return this.#queue;
  }

  async #list() {
    const sets = await listSavedSets();
    // A set keeps its place when it is renewed.
    const places = new Map(this.all.map(({ id }, place) => [id, place]));
    this.all = sets
      .map((set) => ({ ...set, holes: this.#holes.get(set.id) }))
      .sort((a, b) => (places.get(a.id) ?? -1) - (places.get(b.id) ?? -1) ||
        b.refreshed.localeCompare(a.refreshed));
  }

  /** @returns {Promise<boolean>} Whether there were any. */
  async #countMissing() {
    const holes = this.#holes;
    const missing = this.listed.filter(({ id }) => !holes.has(id));
    await Promise.all(missing.map(async (set) => {
      holes.set(set.id, await countHoles(set).catch(() => undefined));
    }));
    return missing.length > 0;
  }
}
