// The entities of a query, fetched a page at a time from an entity set.

import { ErrorCode, hasCode, hasStatus, request, withOptions } from "../api/http.js";
import { SCRATCH_SECONDS, releaseSet, setIdIn, setPath } from "../api/sets.js";
import { isWholeSet, queryOf } from "../view.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { View } from "../view.js" */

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
  #fetching = false;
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
    if (!this.#fetching) this.#fetchWanted();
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
    this.#fetching = true;
    try {
      for (let page; (page = this.#nextMissing()) !== undefined;) {
        await this.#fetch(page);
        if (!this.#closed) this.onPage(this.#pages.get(page) ?? []);
      }
    } catch (error) {
      if (!this.#closed) this.onError(error);
    }
    this.#fetching = false;
  }

  /** @param {number} page */
  async #fetch(page) {
    try {
      this.#pages.set(page, (await this.#read(page)).__ENTITIES);
    } catch (error) {
      if (!this.#scratch || !hasCode(error, ErrorCode.noSet)) throw error;
      await this.open(); // The set has expired while the page lay idle.
      this.#pages.set(page, (await this.#read(page)).__ENTITIES);
    }
    for (const oldest of this.#pages.keys()) {
      if (this.#pages.size > PAGES_KEPT && !this.#wanted.includes(oldest)) {
        this.#pages.delete(oldest);
      }
    }
  }
}
