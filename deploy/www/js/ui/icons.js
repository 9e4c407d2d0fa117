// Line icons on a grid of 16 by 16.

const SVG = "http://www.w3.org/2000/svg";

const PATHS = {
  alert: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  arrow: "M2.5 8h11M9.5 4l4 4-4 4",
  clean: "M7 3l1.3 3.7L12 8 8.3 9.3 7 13 5.7 9.3 2 8l3.7-1.3zM13 1.5v3M11.5 3h3",
  close: "M4 4l8 8M12 4l-8 8",
  combine: "M6 4a4 4 0 100 8 4 4 0 000-8M10 4a4 4 0 100 8 4 4 0 000-8",
  copy: "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8",
  filter: "M2 4h12M4.5 8h7M6.5 12h3",
  lock: "M3.5 7h9v6.5h-9zM5.5 7V5a2.5 2.5 0 015 0v2",
  menu: "M2.5 4h11M2.5 8h11M2.5 12h11",
  plus: "M8 3v10M3 8h10",
  refresh: "M13.2 9.5A5.4 5.4 0 1112.6 5M13 2v3.5H9.5",
  set: "M8 2l6 3.2-6 3.2-6-3.2zM2 8.2l6 3.2 6-3.2M2 11l6 3.2 6-3.2",
  table: "M2.5 3h11v10h-11zM2.5 6.5h11M6.5 6.5V13",
  trash: "M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("class", "icon");
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  return svg;
}
