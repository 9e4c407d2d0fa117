// Scrolling through more pixels than a browser lets one element have.
//
// The content is cut to MAX_HEIGHT. A small move, by wheel or touch, goes pixel for pixel; a drag
// of the scroll bar goes in proportion. Once things are still, the scroll bar is put right.

const MAX_HEIGHT = 8_000_000;
const LARGEST_SMALL_MOVE = 2000;
const SETTLE_MILLISECONDS = 200;

/** This much at each end is not squeezed, so that small moves reach both ends. */
const EDGE = 50_000;

/**
 * @param {number} position From 0 to `from`.
 * @param {number} from
 * @param {number} to
 */
function rescale(position, from, to) {
  if (from === to || position <= EDGE) return position;
  if (position >= from - EDGE) return to - (from - position);
  return Math.round(EDGE + (position - EDGE) * (to - 2 * EDGE) / (from - 2 * EDGE));
}

export class LongScroll {
  /** How far the content would be scrolled if it had its whole height. */
  offset = 0;

  #viewport;
  #content;
  #onMove;
  #cut = 0;
  #scrollTop = 0;
  #settling = 0;

  /**
   * @param {HTMLElement} viewport
   * @param {HTMLElement} content
   * @param {() => void} onMove
   */
  constructor(viewport, content, onMove) {
    this.#viewport = viewport;
    this.#content = content;
    this.#onMove = onMove;
    viewport.addEventListener("scroll", () => this.#follow(), { passive: true });
  }

  /** What to add to a position in the whole height, to place something in the content. */
  get shift() {
    return this.#scrollTop - this.offset;
  }

  /** @param {number} height */
  setHeight(height) {
    this.#cut = Math.max(0, height - MAX_HEIGHT);
    this.#content.style.height = `${height - this.#cut}px`;
  }

  /** @param {number} offset */
  moveTo(offset) {
    const range = this.#range();
    this.offset = Math.max(0, Math.min(offset, range + this.#cut));
    this.#viewport.scrollTop = rescale(this.offset, range + this.#cut, range);
    this.#scrollTop = this.#viewport.scrollTop;
    this.#onMove();
  }

  #range() {
    return this.#viewport.scrollHeight - this.#viewport.clientHeight;
  }

  #follow() {
    const { scrollTop } = this.#viewport;
    const move = scrollTop - this.#scrollTop;
    const range = this.#range();
    this.#scrollTop = scrollTop;
    this.offset = this.#cut && Math.abs(move) <= LARGEST_SMALL_MOVE
      ? this.offset + move
      : rescale(scrollTop, range, range + this.#cut);
    this.#onMove();

    clearTimeout(this.#settling);
    if (this.#cut && move) {
      this.#settling = setTimeout(() => this.moveTo(this.offset), SETTLE_MILLISECONDS);
    }
  }
}
