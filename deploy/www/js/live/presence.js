// Whether anybody is looking at the page.
//
// A browser allows six connections to a host, so hidden tabs must hold none. And following changes
// reads sets and renews the login, which an abandoned page must not do for ever.

const IDLE_MILLISECONDS = 30 * 60_000;

/** Sends "arrive" and "leave". */
export class Presence extends EventTarget {
  isHere = false;
  #idleTimer = 0;

  constructor() {
    super();
    for (const sign of ["visibilitychange", "pointermove", "pointerdown", "wheel", "keydown"]) {
      document.addEventListener(sign, () => this.#notice(), { capture: true, passive: true });
    }
    this.#notice();
  }

  async untilHere() {
    if (this.isHere) return;
    await new Promise((resolve) => {
      this.addEventListener("arrive", resolve, { once: true });
    });
  }

  #notice() {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#set(false), IDLE_MILLISECONDS);
    this.#set(!document.hidden);
  }

  /** @param {boolean} isHere */
  #set(isHere) {
    if (isHere === this.isHere) return;
    this.isHere = isHere;
    this.dispatchEvent(new Event(isHere ? "arrive" : "leave"));
  }
}
