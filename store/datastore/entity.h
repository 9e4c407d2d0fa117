/* An entity: one row, or the draft of one. This finds and reads it; save.h, drop.h and lock.h
 * change it.
 *
 * Values are JSON fragments, and empty for null. They are read in place, and last until the next
 * save or drop. An entity shows what others save in the same transaction, and if it has gone
 * meanwhile it reads as all null. Once found, it stays readable even if a row filter hides it. */
#pragma once

#include "core/model/row.h"
#include "core/value/media.h"
#include "store/datastore/datastore.h"

struct entity {
    struct datastore *datastore;
    struct task *task; /* holds its draft and temporaries: the datastore's, or a scratch of it */
    const struct dataclass *dataclass;
    struct row row;                 /* its id and stamp, 0 until it is stored, and its timestamp */
    const struct client *locked_by; /* after OUTCOME_LOCKED from a save or a lock */

    /* Private. */
    struct draft *draft;    /* from the first assignment until the save */
    bool *touched;          /* by attribute position; it comes and goes with the draft */
    uint64_t draft_changes; /* the transaction's, when the draft was last brought in line */
    uint64_t changes;       /* the transaction's, when the row was read */
    bool is_copy;           /* the row is no longer read from the store */
    bool is_stale;          /* its save must be refused, since another has come between */
    bool is_unlocked;       /* it has been seen to be, and no lock is granted during a write */
    bool is_saving, is_touching, was_saved;
};

/* `key` is a string or a number, whatever the key's type. Fails with ERR_NO_ENTITY. */
bool entity_get(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                const struct json *key, struct entity *entity);

/* The same, where none is no failure: false, and no error in the task. */
bool entity_find(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                 const struct json *key, struct entity *entity);

/* By its row id. False without an error if it has gone or is hidden. */
bool entity_of_row(struct datastore *datastore, struct task *task,
                   const struct dataclass *dataclass, uint32_t id, struct entity *entity);

/* An entity without a draft that reads as this one does now, assignments included, and whose `row`
 * may be read directly. One that has gone has stamp 0. It lasts until the next change. */
bool entity_as_shown(struct task *task, const struct entity *entity, struct entity *shown);

/* The same, but it lasts as long as `task`. */
bool entity_copy(struct task *task, const struct entity *entity, struct entity *copy);

/* Has a copy of the struct outlast the entity's task: it forgets what was assigned. */
void entity_detach(struct entity *entity, struct task *task);

/* Reads it anew, and forgets what was assigned. Fails with ERR_NO_ENTITY if it has gone or is
 * hidden. */
bool entity_reload(struct entity *entity);

static inline bool entity_is_new(const struct entity *entity)
{
    return entity->row.id == 0;
}

/* False only for a new entity that has been detached. */
static inline bool entity_has_values(const struct entity *entity)
{
    return !entity_is_new(entity) || entity->draft || entity->is_copy;
}

static inline bool entity_has_draft(const struct entity *entity)
{
    return entity->draft != NULL;
}

/* Whether it has been assigned since the last save, if only the value that it had. */
static inline bool entity_is_touched(const struct entity *entity, const struct attribute *attribute)
{
    return entity->draft && entity->touched[attribute_position(attribute)];
}

/* These two as stored. */
struct bytes entity_key(const struct entity *entity);
uint32_t entity_stamp(const struct entity *entity);

/* Of any attribute but a relation, assignments included. */
struct bytes entity_value(const struct entity *entity, const struct field *field);

/* The entity that a to-one leads to. False if there is none, and on failure. */
bool entity_related(const struct entity *entity, const struct field *to_one,
                    struct entity *related);

/* Only its key, which is quicker. Empty if there is none, and on failure. */
struct bytes entity_related_key(const struct entity *entity, const struct field *to_one);

/* Describes a picture or BLOB, which must not be null. */
bool entity_media(const struct entity *entity, const struct field *field, struct media *media);

/* Hands its bytes `from` up to `to`, or to the end, to `take` piece by piece. */
bool entity_read_media(const struct entity *entity, const struct field *field, uint64_t from,
                       uint64_t to, bool (*take)(void *sink, struct bytes piece), void *sink);
