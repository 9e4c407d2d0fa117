// The feed of changes. The explorer takes from it only which dataclasses to read again: a change
// does not say whether it bears on a filter, a set or another entity's computed attribute.

import { request, urlOf } from "./http.js";
import { DELETED_RECORDS } from "./model.js";

/**
 * @typedef {object} News
 * @property {Set<string>} changed The names of dataclasses.
 * @property {Set<string>} thinned Those among them whose sets may have other holes now.
 * @property {boolean} isSweeping Whether the model or the caller's rights may have changed too.
 * @property {number} stamp A page with at least this __GlobalStamp shows all of it.
 */

/** Beyond this many changes that nobody has taken, reading afresh is less work than listening. */
const LONGEST_BACKLOG = 500;

/** Longer than the browser waits to reconnect, which under plain CGI it does after each batch. */
const OUTAGE_MILLISECONDS = 4000;

/** @returns {Promise<string>} */
export async function presentCursor() {
  return (await request({ path: "$changes" })).cursor;
}

/**
 * @param {string[]} names Dataclasses of which anything may have changed.
 * @returns {News}
 */
export function newsOf(names) {
  return { changed: new Set(names), thinned: new Set(names), isSweeping: names.length > 0,
    stamp: 0 };
}

/** Gathers the changes since a cursor. */
export class ChangeStream {
  /** @type {string | undefined} Where to go on after its end. None if the backlog was given up. */
  cursor;
  hasFailed = false;

  #source;
  #news = newsOf([]);
  #backlog = 0;
  #outageTimer = 0;
  #wake = () => {};
  #onConnection;

  /**
   * @param {string} cursor
   * @param {(isConnected: boolean) => void} onConnection
   */
  constructor(cursor, onConnection) {
    this.cursor = cursor;
    this.#onConnection = onConnection;
    this.#source = new EventSource(urlOf({ path: "$changes", options: { since: cursor } }));
    this.#source.addEventListener("open", () => this.#onOpen());
    this.#source.addEventListener("error", () => this.#onError());
    this.#source.addEventListener("message", (event) => this.#onChange(event));
    this.#source.addEventListener("reload", (event) => this.#onReload(event));
  }

  /** @returns {Promise<News | undefined>} All since the last call. Nothing after the end. */
  async next() {
    if (!this.#backlog && this.#source.readyState !== EventSource.CLOSED) {
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
      });
    }
    const news = this.#backlog && this.cursor ? this.#news : undefined;
    this.#news = newsOf([]);
    this.#backlog = 0;
    return news;
  }

  close() {
    clearTimeout(this.#outageTimer);
    this.#source.close();
    this.#wake();
  }

  #onOpen() {
    clearTimeout(this.#outageTimer);
    this.#outageTimer = 0;
    this.#onConnection(true);
  }

  /** The browser resumes a stream that ends, and gives up at an error status, which it hides. */
  #onError() {
    this.hasFailed = this.#source.readyState === EventSource.CLOSED;
    if (this.hasFailed) this.close();
    else this.#outageTimer ||= setTimeout(() => this.#onConnection(false), OUTAGE_MILLISECONDS);
  }

  /** @param {MessageEvent<string>} event */
  #onChange({ data, lastEventId }) {
    const { __DATACLASS: name, __GlobalStamp: stamp, deleted } = JSON.parse(data);
    this.#news.changed.add(name);
    this.#news.stamp = stamp + 1;
    if (deleted) this.#noteLoss(name);
    this.#advance(lastEventId);
  }

  /** @param {MessageEvent<string>} event */
  #onReload({ data, lastEventId }) {
    for (const { __DATACLASS: name, __GlobalStamp: stamp } of JSON.parse(data)) {
      this.#noteLoss(name);
      this.#news.stamp = Math.max(this.#news.stamp, stamp);
    }
    this.#news.isSweeping = true;
    this.#advance(lastEventId);
  }

  /** @param {string} name */
  #noteLoss(name) {
    this.#news.changed.add(name).add(DELETED_RECORDS);
    this.#news.thinned.add(name);
  }

  /** @param {string} cursor */
  #advance(cursor) {
    this.cursor = ++this.#backlog <= LONGEST_BACKLOG ? cursor : undefined;
    if (this.cursor) this.#wake();
    else this.close();
  }
}
