/* The database as one actor may use it. A front reads and changes entities through this layer and
 * nothing else, so permissions, row filters, locks, stamps and the ownership of sets hold for all.
 *
 *     static bool change_first(struct datastore *datastore, void *members)
 *     {
 *         const struct dataclass *employee = datastore_dataclass(datastore, BYTES("Employee"));
 *         struct page page;
 *         struct entity entity;
 *         return employee && selection_page(selection_all(datastore, employee), 0, 1, &page) &&
 *                page_next(&page, datastore->task, &entity) == MEMBER_ENTITY &&
 *                entity_assign(&entity, members) && entity_save(&entity) == OUTCOME_DONE;
 *     }
 *
 *     struct datastore datastore = datastore_open(&actor);
 *     datastore_close(&datastore, datastore_write(&datastore, change_first, members));
 *
 * That takes page.h and save.h. docs/architecture.md lists all headers of the layer.
 *
 * Entities and selections last as long as the transaction that gave them. A function that returns
 * false or NULL has left the cause in the actor's task, unless it says otherwise. */
#pragma once

#include "core/query/projection.h"
#include "store/datastore/actor.h"

struct datastore {
    struct actor *actor;
    struct task *task;
    const struct model *model; /* during a transaction */
    struct frame *frame;       /* the innermost, while code runs */
    void *interpreter;         /* the hooks' own, during a transaction */

    /* Private. */
    struct transaction *transaction;
    struct buf new_sets;  /* of struct new_set */
    struct buf used_sets; /* of struct uuid: those whose leases need renewing */
    struct uuid last_upload;
    struct buf hashings; /* see hashing.h */
    struct code_log {
        struct buf lines; /* each after its length, a size_t */
        size_t left_out;
    } log;
    bool has_committed;
};

struct datastore datastore_open(struct actor *actor);

/* After the last transaction: renews the sets that were used and, if the work `succeeded`, commits
 * those that were stored. Returns whether all succeeded. */
bool datastore_close(struct datastore *datastore, bool succeeded);

typedef bool datastore_work(struct datastore *datastore, void *context);

/* A read that opens a stored set must say so, for its data to be no older than the set. */
enum read_reach { READ_ENTITIES, READ_ENTITIES_AND_SETS };

/* Runs `work` on a snapshot, within the query_seconds limit. Transactions do not nest. */
bool datastore_read(struct datastore *datastore, enum read_reach reach, datastore_work *work,
                    void *context);

/* Runs `work` in a write transaction, on another thread while this one waits. If it fails, nothing
 * is written. True means that its changes are on disk, unless it has cancelled them. Code that
 * hashes a password has the work start over, so what it does outside must bear repeating. */
bool datastore_write(struct datastore *datastore, datastore_work *work, void *context);

/* Runs `work` as a read that may open sets. At its first save or drop, it starts over as a write.
 */
bool datastore_read_or_write(struct datastore *datastore, datastore_work *work, void *context);

bool datastore_is_writing(const struct datastore *datastore);

/* Has the transaction end with a rollback, which is no failure. */
void datastore_cancel(struct datastore *datastore);

/* For work that is answered as a failure, though it keeps a part: forgets, at the end, what code
 * has changed of the session. */
void datastore_cancel_session(struct datastore *datastore);

static inline const struct code *datastore_code(const struct datastore *datastore)
{
    return datastore->actor->database->hooks.code;
}

static inline bool datastore_has_row_filters(const struct datastore *datastore)
{
    return datastore_code(datastore) && datastore_code(datastore)->has_row_filters;
}

/* The dataclass of that name, unless it is hidden and no code is running. Fails with
 * ERR_NO_DATACLASS. */
const struct dataclass *datastore_dataclass(struct datastore *datastore, struct bytes name);

/* Every function checks the permission that it needs. This is for refusing sooner. */
static inline bool datastore_require(const struct datastore *datastore, enum action action,
                                     const struct dataclass *dataclass)
{
    return access_require(datastore->task, datastore->actor->access, action, dataclass);
}

static inline struct scope datastore_scope(const struct datastore *datastore,
                                           const struct dataclass *dataclass)
{
    return (struct scope){.dataclass = dataclass, .access = datastore->actor->access};
}

/* Entities are read by fields, so that permissions are checked once and not for each value. These
 * give one field by name, and those of an attribute list (all, if empty) with relations to expand.
 * Whoever may only create in a dataclass gets a projection without fields. */
const struct field *datastore_field(struct datastore *datastore, const struct dataclass *dataclass,
                                    struct bytes name);
const struct projection *datastore_projection(struct datastore *datastore,
                                              const struct dataclass *dataclass, struct bytes list,
                                              struct bytes expand);
