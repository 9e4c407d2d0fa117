/* Creating and changing entities, in a write transaction: assign, and then save. */
#pragma once

#include "store/datastore/entity.h"
#include "store/datastore/outcome.h"

/* An entity that is all null and not yet stored. It takes the permission to create. */
bool entity_new(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                struct entity *entity);

/* Begins to change a stored entity, unless that is forbidden or another login has locked it.
 * `stamp` is the one that the client has read; NULL or null takes any. The first assignment does
 * this by itself. */
bool entity_edit(struct entity *entity, const struct json *stamp);

/* Assigns all members of a JSON object, or none. An entity may come back as it was read: what only
 * echoes the stored state is passed over, as are "uri" and names that start with "__". A picture or
 * BLOB takes null, or {"ID":..} of one of the actor's uploads. */
bool entity_assign(struct entity *entity, const struct json *object);

/* The first check of entity_assign, for a front that looks into the object before. */
bool require_entity_object(struct task *task, const struct json *object);

/* Whether the save is going to make up the attribute's value. */
bool entity_will_generate(const struct entity *entity, const struct attribute *attribute);

/* Checks the constraints and writes. The entity then reads as it is stored. A save that changes
 * nothing leaves the stamp as it is. */
enum outcome entity_save(struct entity *entity);
