/* An entity: one row, or the draft of one. This finds and reads it; save.h, drop.h and lock.h
 * change it.
 *
 * Values are JSON fragments, and empty for null. They are read in place, and last until the next
 * save or drop. An entity that has gone meanwhile reads as all null. */
#pragma once

#include "core/model/row.h"
#include "core/value/media.h"
#include "store/datastore/datastore.h"

struct entity {
    struct datastore *datastore;
    struct task *task; /* holds its draft and temporaries: the datastore's, or a scratch of it */
    const struct dataclass *dataclass;
    struct row row;                 /* its id, stamp and timestamp; 0 until it is stored */
    const struct client *locked_by; /* after OUTCOME_LOCKED from a save or a lock */

    /* Private. */
    struct draft *draft; /* from the first assignment until the save */
    uint64_t changes;    /* the transaction's, when the row was read */
};

/* `key` is a string or a number, whatever the key's type. Fails with ERR_NO_ENTITY. */
bool entity_get(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                const struct json *key, struct entity *entity);

/* The same, where none is no failure: false, and no error in the task. */
bool entity_find(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                 const struct json *key, struct entity *entity);

/* Reads it anew, and forgets what was assigned. Fails with ERR_NO_ENTITY if it has gone. */
bool entity_reload(struct entity *entity);

static inline bool entity_is_new(const struct entity *entity)
{
    return entity->row.id == 0;
}

/* As stored. */
struct bytes entity_key(const struct entity *entity);

/* Of a storage attribute or an alias, assignments included. */
struct bytes entity_value(const struct entity *entity, const struct field *field);

/* The entity that a to-one leads to. False if there is none, and on failure. */
bool entity_related(const struct entity *entity, const struct field *to_one,
                    struct entity *related);

/* Only its key, which is quicker. Empty if there is none, and on failure. */
struct bytes entity_related_key(const struct entity *entity, const struct field *to_one);

/* Describes a stored picture or BLOB, which must not be null. */
bool entity_media(const struct entity *entity, const struct field *field, struct media *media);

/* Hands its bytes `from` up to `to`, or to the end, to `take` piece by piece. */
bool entity_read_media(const struct entity *entity, const struct field *field, uint64_t from,
                       uint64_t to, bool (*take)(void *sink, struct bytes piece), void *sink);
