// Deleting an entity, after asking.

import { deleteEntity } from "../api/entities.js";
import { toast } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { element } from "../ui/dom.js";

/** @import { Entity } from "../api/entities.js" */
/** @import { Dataclass } from "../api/model.js" */

/**
 * @param {Dataclass} dataclass
 * @param {Entity} entity
 * @returns {Promise<boolean>} Whether it was deleted.
 */
export async function askToDelete(dataclass, { __KEY: key }) {
  const cascades = dataclass.cascades.map(({ name }) => name).join(", ");
  const deleted = await ask(
    { title: `Delete ${dataclass.name} ${key}?`, accept: "Delete", destructive: true,
      action: () => deleteEntity(dataclass, key) },
    element("p", {}, "This cannot be undone. Entity sets that hold it keep a hole in its place."),
    cascades && element("p", {}, `Its related entities in ${cascades} are deleted with it.`));
  if (deleted) toast(`Deleted ${dataclass.name} ${key}`);
  return deleted;
}
