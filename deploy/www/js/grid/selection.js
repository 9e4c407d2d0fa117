// The entities of a query, fetched a page at a time from an entity set.

import { count } from "../api/entities.js";
import { ErrorCode, hasCode, hasStatus, request, withOptions } from "../api/http.js";
import { SCRATCH_SECONDS, releaseSet, setIdIn, setPath } from "../api/sets.js";
import { isWholeSet, queryOf } from "../view.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { View } from "../view.js" */

/**
 * @typedef {object} Drift How the query's result differs from the rows that are shown.
 * @property {number} count The size of its result.
 * @property {number} joined
 * @property {number} left Deleted, or no longer a match.
 */

const PAGE_SIZE = 100;
const PAGES_KEPT = 30;
const ROWS_AHEAD = 50;

export class Selection {
  count = 0;
  /** @type {(entities: Entity[]) => void} */
  onPage = () => {};
  /** @type {(error: unknown) => void} */
  onError = () => {};

  #view;
  /** @type {string | undefined} */
  #scratch;
  /** @type {Map<number, Entity[]>} */
  #pages = new Map();
  /** @type {number[]} */
  #wanted = [];
  /** @type {Promise<void> | undefined} */
  #fetching;
  #closed = false;

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
  }

  /** Runs the query, and fetches the first page. */
  async open() {
    const first = await (isWholeSet(this.#view) ? this.#read(0) : this.#store());
    this.count = first.__COUNT;
    this.#pages = new Map([[0, first.__ENTITIES]]);
  }

  async close() {
    const scratch = this.#scratch;
    this.#closed = true;
    this.#scratch = undefined;
    if (scratch) await releaseSet(scratch).catch(() => {}); // Or it will time out.
  }

  /**
   * @param {number} index
   * @returns {Entity | undefined} Nothing until its page has come.
   */
  at(index) {
    return this.#pages.get(Math.floor(index / PAGE_SIZE))?.[index % PAGE_SIZE];
  }

  get firstPage() {
    return this.#pages.get(0) ?? [];
  }

  /**
   * Asks for these rows and their neighbours, in place of any asked for before.
   * @param {number} first
   * @param {number} last
   */
  want(first, last) {
    this.#wanted = [first, last, last + ROWS_AHEAD, first - ROWS_AHEAD]
      .filter((row) => row >= 0 && row < this.count)
      .map((row) => Math.floor(row / PAGE_SIZE));
    if (this.#nextMissing() !== undefined) this.#fetching ??= this.#fetchWanted();
  }

  /** Reads the wanted rows again, which keep their places, and forgets the others. */
  async refresh() {
    await this.#fetching; // What is under way may be from before the change.
    const wanted = new Set(this.#wanted);
    for (const page of this.#pages.keys()) {
      if (!wanted.has(page)) this.#pages.delete(page);
    }
    for (const page of wanted) {
      if (!this.#closed) await this.#fetch(page);
    }
  }

  /** @returns {Promise<Drift>} */
  async drift() {
    const view = { ...this.#view, orderby: "" };
    const set = this.#scratch;
    if (view.set && !view.filter) return { count: this.count, joined: 0, left: 0 };
    if (!set || !this.count) return { count: await count(queryOf(view)), joined: 0, left: 0 };
    // In the other order, a delete between the two would pass for a new entity.
    const stayed = await count(withOptions(queryOf({ ...view, set }), { clean: true }));
    const now = await count(queryOf(view));
    return { count: now, joined: Math.max(0, now - stayed), left: this.count - stayed };
  }

  /** Restarts the timeout of the set that holds the rows in their places. */
  async keep() {
    const set = this.#scratch;
    if (set) await count(queryOf({ dataclass: this.#view.dataclass, set })).catch(() => {});
  }

  async #store() {
    const options = { method: "entityset", timeout: SCRATCH_SECONDS, top: PAGE_SIZE };
    this.#scratch = undefined;
    try {
      const answer = await request(withOptions(queryOf(this.#view), options));
      // A query that changes nothing in a saved set answers with that very set.
      if (setIdIn(answer) !== this.#view.set) this.#scratch = setIdIn(answer);
      if (this.#closed) this.close();
      return answer;
    } catch (error) {
      // At the quota of sets, each page runs the query again.
      if (hasStatus(error, 429)) return this.#read(0);
      throw error;
    }
  }

  /** @param {number} page */
  #read(page) {
    const source = this.#scratch
      ? { path: setPath({ dataClass: this.#view.dataclass, id: this.#scratch }) }
      : queryOf(this.#view);
    return request(withOptions(source, { skip: page * PAGE_SIZE, top: PAGE_SIZE }));
  }

  #nextMissing() {
    return this.#closed ? undefined : this.#wanted.find((page) => !this.#pages.has(page));
  }

  /** One page at a time, so that dragging the scroll bar queues no requests. */
  async #fetchWanted() {
    try {
      for (let page; (page = this.#nextMissing()) !== undefined;) await this.#fetch(page);
    } catch (error) {
      if (!this.#closed) this.onError(error);
    }
    this.#fetching = undefined;
  }

  /** @param {number} page */
  async #fetch(page) {
    const scratch = this.#scratch;
    const answer = await this.#read(page).catch(async (error) => {
      if (!scratch || this.#closed || !hasCode(error, ErrorCode.noSet)) throw error;
      if (scratch === this.#scratch) await this.open(); // It has expired while the page lay idle.
      return this.#read(page);
    });
    this.count = answer.__COUNT;
    this.#pages.set(page, answer.__ENTITIES);
    for (const oldest of this.#pages.keys()) {
      if (this.#pages.size > PAGES_KEPT && !this.#wanted.includes(oldest)) {
        this.#pages.delete(oldest);
      }
    }
    if (!this.#closed) this.onPage(answer.__ENTITIES);
  }
}
