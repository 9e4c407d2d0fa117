// The table of entities. Only the rows in sight exist as elements.

import { isHole } from "../api/entities.js";
import { isWritable } from "../api/model.js";
import { div, element, fill, refill, span } from "../ui/dom.js";
import { formatCount } from "../ui/format.js";
import { cell, columnWidth, heading, renewCells } from "./cells.js";
import { LongScroll } from "./scroll.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Dataclass } from "../api/model.js" */
/** @import { Selection } from "./selection.js" */

const ROW_HEIGHT = 36;
const SPARE_ROWS = 10;
const CURSOR_ID = "grid-cursor";

/** @typedef {{row: HTMLElement, entity: Entity | undefined}} DrawnRow */

/**
 * @typedef {object} GridActions
 * @property {(orderby: string) => void} sort
 * @property {(entity: Entity) => void} edit
 * @property {(entity: Entity) => void} remove
 */

export class Grid {
  #head = element("div", { role: "row", class: "head", "aria-rowindex": 1 });
  #body = element("div", { role: "rowgroup", class: "body" });
  element = element("div",
    { role: "grid", class: "grid", tabindex: 0, "aria-activedescendant": CURSOR_ID },
    this.#head, this.#body);

  #scroll = new LongScroll(this.element, this.#body, () => this.#draw());
  #actions;
  /** @type {{dataclass: Dataclass, selection: Selection} | undefined} */
  #shown;
  /** @type {Map<number, DrawnRow>} */
  #rows = new Map();
  /** @type {number[]} In characters. */
  #widths = [];
  #cursor = { row: 0, column: 0 };

  /** @param {GridActions} actions */
  constructor(actions) {
    this.#actions = actions;
    this.element.style.setProperty("--row-height", `${ROW_HEIGHT}px`);
    this.element.addEventListener("keydown", (event) => this.#onKey(event));
    new ResizeObserver(() => this.#scroll.moveTo(this.#scroll.offset)).observe(this.element);
  }

  /**
   * @param {Dataclass} dataclass
   * @param {Selection} selection
   * @param {{orderby?: string, keepPlace: boolean}} options
   */
  show(dataclass, selection, { orderby, keepPlace }) {
    this.#shown = { dataclass, selection };
    this.#rows.clear();
    fill(this.#body);
    this.#cursor.row = keepPlace ? Math.max(0, Math.min(this.#cursor.row, selection.count - 1)) : 0;
    this.element.ariaLabel = dataclass.name;
    this.element.ariaReadOnly = String(!isWritable(dataclass));
    this.#fitColumns(dataclass, selection.firstPage, selection.count);
    this.#drawHead(dataclass, orderby);

    selection.onPage = (entities) => {
      this.#fitColumns(dataclass, entities, selection.count);
      this.#resize(this.#scroll.offset);
    };
    this.#resize(keepPlace ? this.#scroll.offset : 0);
  }

  clear() {
    this.#shown = undefined;
    this.#rows.clear();
    this.#widths = [];
    this.#cursor = { row: 0, column: 0 };
    fill(this.#head);
    fill(this.#body);
    this.#resize(0);
  }

  /** @param {number} offset */
  #resize(offset) {
    const count = this.#shown?.selection.count ?? 0;
    this.element.ariaRowCount = String(count + 1);
    this.#scroll.setHeight(count * ROW_HEIGHT);
    // Setting the position, even to what it is, would stop a scroll that is under way.
    const fits = offset + this.#sight() <= count * ROW_HEIGHT;
    if (fits && offset === this.#scroll.offset) this.#draw();
    else this.#scroll.moveTo(offset);
  }

  /** The height in which rows are seen. */
  #sight() {
    return this.element.clientHeight - this.#head.offsetHeight;
  }

  /**
   * Columns only ever widen, so that they do not jitter as pages come.
   * @param {Dataclass} dataclass
   * @param {Entity[]} entities
   * @param {number} count
   */
  #fitColumns({ attributes }, entities, count) {
    const needed = attributes.map((attribute) => columnWidth(attribute, entities));
    this.#widths = [formatCount(count).length, ...needed]
      .map((width, column) => Math.max(width, this.#widths[column] ?? 0));
    // In some fonts, digits of equal width are wider than 1ch.
    const tracks = this.#widths.map((width) => `calc(${width} * 1.1ch + 26px)`);
    this.element.style.setProperty("--columns", `${tracks.join(" ")} 1fr`);
  }

  /**
   * @param {Dataclass} dataclass
   * @param {string | undefined} orderby
   */
  #drawHead({ attributes }, orderby) {
    refill(this.#head,
      element("div", { role: "columnheader", class: "position", "aria-label": "Position" }),
      ...attributes.map((attribute) => heading(attribute, orderby, this.#actions.sort)));
  }

  #draw() {
    if (!this.#shown) return;
    const { dataclass, selection } = this.#shown;
    const { offset, shift } = this.#scroll;
    const first = Math.max(0, Math.floor(offset / ROW_HEIGHT) - SPARE_ROWS);
    const last = Math.min(selection.count - 1,
      Math.floor((offset + this.#sight()) / ROW_HEIGHT) + SPARE_ROWS);

    for (const [index, drawn] of this.#rows) {
      if (index < first || index > last || !renew(drawn, dataclass, selection.at(index))) {
        drawn.row.remove();
        this.#rows.delete(index);
      }
    }
    /** @type {HTMLElement | null} */
    let below = null;
    for (let index = last; index >= first; index--) {
      let row = this.#rows.get(index)?.row;
      if (!row) {
        row = this.#body.insertBefore(this.#makeRow(dataclass, selection.at(index), index), below);
        this.#rows.set(index, { row, entity: selection.at(index) });
      }
      row.style.top = `${index * ROW_HEIGHT + shift}px`;
      below = row;
    }
    this.#drawCursor();
    selection.want(first, last);
  }

  /**
   * @param {Dataclass} dataclass
   * @param {Entity | undefined} entity
   * @param {number} index
   */
  #makeRow(dataclass, entity, index) {
    const row = element("div", { role: "row", class: "row", "aria-rowindex": index + 2 },
      element("div", { role: "rowheader", class: "position" }, formatCount(index + 1)));
    if (!entity) {
      row.classList.add("pending");
      row.append(div("whole", span("skeleton")));
    } else if (isHole(entity)) {
      row.classList.add("hole");
      row.append(element("div", { role: "gridcell", class: "whole" }, span("pinned",
        span("badge", "Hole"), "This entity was deleted", element("code", {}, '{"__STAMP":0}'))));
    } else {
      row.append(...dataclass.attributes.map((attribute) => cell(dataclass, entity, attribute)));
      row.addEventListener("click", (event) => this.#onClick(event, row, entity, index));
    }
    return row;
  }

  #cursorCell() {
    const cells = this.#rows.get(this.#cursor.row)?.row.children;
    return cells?.[Math.min(this.#cursor.column + 1, cells.length - 1)];
  }

  #drawCursor() {
    document.getElementById(CURSOR_ID)?.removeAttribute("id");
    this.#cursorCell()?.setAttribute("id", CURSOR_ID);
  }

  /**
   * @param {MouseEvent} event
   * @param {HTMLElement} row
   * @param {Entity} entity
   * @param {number} index
   */
  #onClick(event, row, entity, index) {
    const target = /** @type {Element} */ (event.target);
    const column = [...row.children].findIndex((each) => each.contains(target)) - 1;
    this.#cursor = { row: index, column: Math.max(0, column) };
    this.#drawCursor();
    if (!target.closest("a") && !getSelection()?.toString()) this.#actions.edit(entity);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.target !== this.element || event.altKey) return;
    const page = Math.max(1, Math.floor(this.#sight() / ROW_HEIGHT));
    const entity = this.#shown?.selection.at(this.#cursor.row);
    const live = entity && !isHole(entity);
    const link = this.#cursorCell()?.querySelector("a");
    /** @type {Record<string, () => unknown>} */
    const keys = {
      ArrowUp: () => this.#moveCursor(-1, 0),
      ArrowDown: () => this.#moveCursor(1, 0),
      ArrowLeft: () => this.#moveCursor(0, -1),
      ArrowRight: () => this.#moveCursor(0, 1),
      PageUp: () => this.#moveCursor(-page, 0),
      PageDown: () => this.#moveCursor(page, 0),
      Home: () => this.#moveCursor(-Infinity, 0),
      End: () => this.#moveCursor(Infinity, 0),
      Enter: () => (link ? link.click() : live && this.#actions.edit(entity)),
      Delete: () => live && this.#actions.remove(entity),
    };
    if (!Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  }

  /**
   * @param {number} down
   * @param {number} right
   */
  #moveCursor(down, right) {
    if (!this.#shown) return;
    const { dataclass, selection } = this.#shown;
    const row = clamp(this.#cursor.row + down, 0, selection.count - 1);
    const column = clamp(this.#cursor.column + right, 0, dataclass.attributes.length - 1);
    this.#cursor = { row, column };
    this.#scroll.moveTo(
      clamp(this.#scroll.offset, (row + 1) * ROW_HEIGHT - this.#sight(), row * ROW_HEIGHT));

    const [position, ...headings] = /** @type {HTMLElement[]} */ ([...this.#head.children]);
    const { offsetLeft, offsetWidth } = headings[column];
    this.element.scrollLeft = clamp(this.element.scrollLeft,
      offsetLeft + offsetWidth - this.element.clientWidth, offsetLeft - position.offsetWidth);
  }
}

/**
 * @param {DrawnRow} drawn
 * @param {Dataclass} dataclass
 * @param {Entity | undefined} entity
 * @returns {boolean} Whether the row now shows it. If not, it takes a new row.
 */
function renew(drawn, dataclass, entity) {
  if (entity === drawn.entity) return true;
  if (!entity || !drawn.entity || entity.__KEY !== drawn.entity.__KEY) return false;
  renewCells(drawn.row, dataclass, drawn.entity, entity);
  drawn.entity = entity;
  return true;
}

/**
 * @param {number} number
 * @param {number} least
 * @param {number} most
 */
function clamp(number, least, most) {
  return Math.max(least, Math.min(number, most));
}
