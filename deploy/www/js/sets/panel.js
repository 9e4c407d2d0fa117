// The panel above a set's entities, and what can be done to the set.

import { cleanSet, combineSets, releaseSet } from "../api/sets.js";
import { button, toast } from "../ui/controls.js";
import { ask, labelled } from "../ui/dialog.js";
import { div, element } from "../ui/dom.js";
import { counted, formatCount, shortId } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { navigate } from "../view.js";
import { setCard } from "./card.js";

/** @import { View } from "../view.js" */
/** @import { SavedSet, SetStore } from "./store.js" */

const OPERATORS = {
  AND: "AND: what is in both",
  OR: "OR: what is in either",
  EXCEPT: "EXCEPT: what is in this set and not in the other",
};

/** @param {SavedSet} set */
async function clean(set) {
  navigate({ dataclass: set.dataClass, set: await cleanSet(set), cleaned: set.id });
}

/**
 * @param {SavedSet} set
 * @param {SavedSet[]} others
 */
function combine(set, others) {
  const operator = element("select", {}, ...Object.entries(OPERATORS).map(([value, label]) =>
    element("option", { value }, label)));
  const other = element("select", {}, ...others.map(({ id, selectionSize }) =>
    element("option", { value: id }, `${shortId(id)} (${formatCount(selectionSize)})`)));

  async function action() {
    const combined = await combineSets(set, operator.value, other.value);
    navigate({ dataclass: set.dataClass, set: combined });
  }

  return ask({ title: `Combine set ${shortId(set.id)}`, accept: "Combine", action },
    element("p", {}, "The result is a new set. These two stay as they are."),
    labelled("Operator", operator), labelled("Other set", other));
}

/** @param {SavedSet} set */
async function release({ id, dataClass }) {
  const question = { title: `Release set ${shortId(id)}?`, accept: "Release", destructive: true,
    action: () => releaseSet(id) };
  if (!await ask(question, element("p", {}, "Its id stops working. No entity is deleted."))) return;
  toast(`Released set ${shortId(id)}`);
  navigate({ dataclass: dataClass });
}

/**
 * @param {SavedSet} set
 * @param {SavedSet | undefined} source
 */
function explanation(set, source) {
  if (source) {
    const removed = counted(source.selectionSize - set.selectionSize, "hole");
    return `${removed} removed. The old set stays as it was.`;
  }
  return set.holes
    ? "Deleted entities keep their places. Clean makes a new set without them."
    : "An entity that is deleted will leave a hole in its place.";
}

/**
 * @param {SetStore} store
 * @param {View} view
 * @returns {HTMLElement[]} Nothing unless the view is of a listed set.
 */
export function setPanel(store, view) {
  const set = store.find(view.set);
  if (!set) return [];
  const source = store.find(view.cleaned);
  const others = () =>
    store.all.filter(({ id, dataClass }) => id !== set.id && dataClass === set.dataClass);
  const isAlone = others().length === 0;
  return [
    div("cards", source && setCard(source, "Before"), source && icon("arrow"),
      setCard(set, source ? "Cleaned" : set.sorted ? "Sorted set" : "Set")),
    element("p", {}, explanation(set, source)),
    div("actions",
      button("Clean", () => clean(set), { icon: "clean", class: Boolean(set.holes) && "primary" }),
      button("Combine", () => combine(set, others()), { icon: "combine", disabled: isAlone,
        title: isAlone && "Save another set of this dataclass first" }),
      button("Release", () => release(set), { icon: "close" })),
  ];
}
