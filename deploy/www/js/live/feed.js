// Keeps one stream of changes going while somebody looks, and hands on its news at a gentle pace.
//
// A cursor is always taken before what it guards is read, so no change falls between the two.

import { ChangeStream, newsOf, presentCursor } from "../api/changes.js";
import { hasStatus, takeOldestStamp } from "../api/http.js";
import { Presence } from "./presence.js";

/** @import { News } from "../api/changes.js" */
/** @typedef {"off" | "live" | "paused" | "lost"} FeedState */

const REST_MILLISECONDS = 400;
const LONGEST_REST_MILLISECONDS = 15_000;

/** With a read window, a host of a cluster may be up to a second behind the one that told us. */
const MOST_READINGS = 4;

/** @param {number} milliseconds */
function rest(milliseconds) {
  return new Promise((resolve) => {
    setTimeout(resolve, Math.min(milliseconds, LONGEST_REST_MILLISECONDS));
  });
}

/** Sends "change" when its state has changed. */
export class Feed extends EventTarget {
  /** @type {FeedState} */
  state = "off";

  #consume;
  #presence = new Presence();
  #run = new AbortController();
  #failures = 0;

  /** @param {(news: News) => Promise<unknown>} consume If it fails, it later gets all again. */
  constructor(consume) {
    super();
    this.#consume = consume;
  }

  /**
   * Whatever is read once this has resolved will be kept up to date.
   * @param {string[]} names The dataclasses that the feed bears on.
   */
  async start(names) {
    this.stop();
    if (!names.length) return;
    const { signal } = this.#run = new AbortController();
    this.#follow(await presentCursor().catch(() => undefined), names, signal);
  }

  stop() {
    this.#enter("off", this.#run.signal);
    this.#run.abort();
    this.#failures = 0;
  }

  /**
   * @param {FeedState} state
   * @param {AbortSignal} signal
   */
  #enter(state, signal) {
    if (signal.aborted || state === this.state) return;
    this.state = state;
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {string | undefined} cursor
   * @param {string[]} names
   * @param {AbortSignal} signal
   */
  async #follow(cursor, names, signal) {
    for (;;) {
      if (!this.#presence.isHere) this.#enter("paused", signal);
      await this.#presence.untilHere();
      if (signal.aborted) return;
      try {
        cursor = await (cursor ? this.#listen(cursor, signal) : this.#startOver(names, signal));
      } catch {
        cursor = undefined;
        this.#enter("lost", signal);
        await rest(REST_MILLISECONDS * 2 ** this.#failures++);
      }
    }
  }

  /**
   * Skips to the present, and has everything read again.
   * @param {string[]} names
   * @param {AbortSignal} signal
   */
  async #startOver(names, signal) {
    const cursor = await presentCursor().catch((error) => {
      // Nothing is tracked any more, or the caller may read none of it.
      if (hasStatus(error, 400) || hasStatus(error, 401)) return undefined;
      throw error;
    });
    await this.#deliver(newsOf(names), signal);
    if (!cursor && !signal.aborted) this.stop();
    return cursor;
  }

  /**
   * @param {string} cursor
   * @param {AbortSignal} signal
   * @returns {Promise<string | undefined>} Where to go on.
   */
  async #listen(cursor, signal) {
    const stream = new ChangeStream(cursor, (isConnected) => {
      if (isConnected) this.#failures = 0;
      this.#enter(isConnected ? "live" : "lost", signal);
    });
    const close = () => stream.close();
    signal.addEventListener("abort", close);
    this.#presence.addEventListener("leave", close);
    try {
      for (let news; (news = await stream.next());) await this.#deliver(news, signal);
    } finally {
      close();
      signal.removeEventListener("abort", close);
      this.#presence.removeEventListener("leave", close);
    }
    if (stream.hasFailed) throw new Error("The stream was refused");
    return stream.cursor;
  }

  /**
   * It then rests, the longer the slower the reading was, to leave the server time for others.
   * @param {News} news
   * @param {AbortSignal} signal
   */
  async #deliver(news, signal) {
    for (let readings = 0; readings < MOST_READINGS && !signal.aborted; readings++) {
      const start = performance.now();
      takeOldestStamp();
      await this.#consume(news);
      await rest(Math.max(REST_MILLISECONDS, 2 * (performance.now() - start)));
      if (takeOldestStamp() >= news.stamp) return;
    }
  }
}
