/* Making and changing entities in memory, which a read may do too. save.h stores them. */
#pragma once

#include "store/datastore/entity.h"

/* An entity that is not yet stored, as its constructor leaves it. It takes the permission to
 * create. */
bool entity_new(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                struct entity *entity);

/* Has its save or drop refused unless it has this stamp now. NULL or null takes any. */
bool entity_expect_stamp(struct entity *entity, const struct json *stamp);

/* Has its save refused as stale, for whoever keeps changes outside the draft and sees a conflict.
 */
static inline void entity_note_conflict(struct entity *entity)
{
    entity->is_stale = !entity_is_new(entity);
}

/* Assigns the members of a JSON object: all of the stored ones or none, and then the computed ones.
 * An entity may come back as it was read: what only echoes its state is passed over, as are "uri"
 * and names that start with "__". A picture or BLOB takes null, or {"ID":..} of one of the actor's
 * uploads. */
bool entity_assign(struct entity *entity, const struct json *object);

/* The first check of entity_assign, for a front that looks into the object before. */
bool require_entity_object(struct task *task, const struct json *object);
