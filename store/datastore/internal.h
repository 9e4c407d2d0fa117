/* What the files of the datastore layer share. These functions trust their callers, so no front
 * may include this. */
#pragma once

#include "store/data/view.h"
#include "store/store.h"

struct actor;
struct datastore;
struct entity;
struct selection;

/* What the frames of a transaction share. */
struct frames {
    const struct access *callers_access;
    struct access access;  /* the actor's while code runs */
    struct buf promotions; /* of uint32_t */
    bool *promoted;
    struct buf storage;      /* the actor's, once it has changed */
    struct task **scratches; /* by depth */
};

/* A save or drop whose handlers may write, which its refusal must undo. */
struct undo {
    struct undo *outer;
    struct savepoint savepoint;
    bool has_savepoint; /* only once a handler writes */
};

struct transaction {
    struct store *store;
    struct view view; /* of data/ */
    struct txn *sets; /* through transaction_sets */
    bool writes, is_cancelled, forgets_session;
    bool may_start_over, starts_over;
    bool has_locked; /* or unlocked, which sets/ has committed by itself */
    struct frames frames;
    struct undo *undo;   /* the innermost */
    struct undo attempt; /* see save_attempt_begin */

    /* Counts saves and drops. What was read before the latest may be out of date. */
    uint64_t changes;
    struct dataclass_state *states;
};

/* What is made once for a dataclass, when it is first needed. */
struct dataclass_state {
    struct row_reader reader; /* for all pages, so that one may be left at any point */
    struct writer *writer;
    const rowset *locked; /* by other logins than the actor's */
};

/* NULL on failure. */
struct dataclass_state *transaction_state(struct transaction *transaction,
                                          const struct dataclass *dataclass);

/* A read transaction on sets/, begun at the first call. In a write that is after the write lock of
 * data/ has been taken, as store/sets/lock.h requires. */
struct txn *transaction_sets(struct transaction *transaction);

/* Fails in a read, and has that start over as a write if it may. */
bool transaction_may_write(struct datastore *datastore);

/* Ends the work with a failure that nobody will see, to run it again in a write transaction. */
bool transaction_start_over(struct transaction *transaction);

/* Before and after each write. `own` is the writer's own undo, or NULL: a refused write leaves
 * nothing behind, so it needs no savepoint for itself. */
bool transaction_begin_change(struct transaction *transaction, const struct undo *own);
void transaction_note_change(struct transaction *transaction);

/* The end goes back to the start if the task has failed. */
void transaction_begin_undo(struct transaction *transaction, struct undo *undo);
void transaction_end_undo(struct transaction *transaction, struct undo *undo);

/* Makes `task` the datastore's and its transaction's, and returns the one that was. */
struct task *frames_use_task(struct datastore *datastore, struct task *task);

/* In a frame that acts: replaces the actor's access, for now and for afterwards. */
bool frames_set_access(struct datastore *datastore, const struct access *access);

void frames_flush_log(struct datastore *datastore);

/* The hooks of a view. Their context is the datastore. */
bool row_filter_ask(void *context, struct task *task, const struct dataclass *dataclass,
                    struct visible *visible);
bool getter_run(void *context, struct task *task, const struct attribute *attribute,
                const struct row *row, struct computed_value *value);
const struct condition *computed_filter(void *context, struct task *task,
                                        const struct condition *condition);

/* Replaces each key that has an orderBy handler with what that says. */
struct order;
const struct order *computed_order(struct datastore *datastore, const struct order *order);

/* Does the hashing that a write has put off, and has all that were done count as unused. */
bool hashing_catch_up(struct datastore *datastore);

bool session_check_storage_size(struct task *task, size_t size);

/* Stores what code has changed of the actor's login since it was as `before`. */
bool session_commit(struct actor *actor, const struct actor *before);

/* The access that the grants of a login give. */
const struct access *actor_read_grants(const struct actor *actor, struct bytes grants,
                                       bool *knows_any);

/* Has the actor be one whom the application knows by this name, which may be empty. */
bool actor_take_own_login(struct actor *actor, struct bytes name, const struct uuid *id);

/* Makes the actor the holder of a login's account, unless that has since been removed or given
 * another password. False then, and on failure. */
struct login;
bool actor_prove_login(struct actor *actor, const struct login *login);

/* Begins a login in a write transaction on sets/, unless the actor's is still there. */
bool session_ensure_login(struct actor *actor, struct txn *sets);

/* Fails with ERR_NO_ENTITY in the protocol's words, unless the task has failed already. */
bool fail_no_entity(struct task *task, const struct dataclass *dataclass, struct bytes key);

/* An entity that has no row yet. */
void entity_init(struct entity *entity, struct datastore *datastore, struct task *task,
                 const struct dataclass *dataclass);

/* Fails unless the field is of the entity's dataclass, and of that kind; an alias or a computed
 * value counts as stored. */
struct field;
bool entity_check_field(const struct entity *entity, const struct field *field,
                        enum attribute_kind kind);

/* Has `entity->row` as it is stored now, hidden or not. Fails with ERR_NO_ENTITY. */
bool entity_follow(struct entity *entity);

/* Runs a getter, on the entity with its assignments. */
bool entity_compute(const struct entity *entity, struct task *task,
                    const struct attribute *attribute, struct computed_value *value);

/* Gives it a draft, or brings the one that it has in line with what others have saved. */
bool entity_open_draft(struct entity *entity);

/* Fails with ERR_STAMP_CHANGED if `entity->is_stale`. */
bool entity_check_stamp(const struct entity *entity);

/* Fails with ERR_LOCKED, and sets `locked_by`, if another login holds the lock. */
bool entity_check_lock(struct entity *entity);
const rowset *locks_of_others(struct datastore *datastore, const struct dataclass *dataclass);

/* Fails unless the actor may give the attribute another value, which is this one. */
bool entity_require_change(const struct entity *entity, const struct attribute *attribute,
                           struct bytes value);
bool fail_read_only(struct task *task, const struct attribute *attribute);

/* For an input to a computed attribute. The first, before anything is assigned, clears an input
 * that is only an echo. The second comes after the stored attributes. */
bool setter_pass_echo(const struct entity *entity, const struct attribute *attribute,
                      const struct json **input);
bool setter_run(struct entity *entity, const struct attribute *attribute, const struct json *input);

/* Run the handlers of an event: those of the attributes that it concerns, and then the entity's. A
 * refusal fails with ERR_REFUSED or ERR_REFUSED_SERIOUSLY. */
bool events_announce(struct entity *entity, enum event event);
bool events_touch(struct entity *entity, const struct attribute *attribute);

/* For afterSave and afterDrop. A refusal in the task is what they are told of, and stays there. */
bool events_conclude(struct entity *entity, enum event event, const bool *touched);

static inline bool has_event(const struct dataclass *dataclass, enum event event)
{
    return dataclass->events & 1U << event;
}

/* Describes in the draft the upload that {"ID":..} names, and after writer_save copies in the bytes
 * of all that were assigned. */
bool upload_assign(struct datastore *datastore, struct task *task, struct draft *draft,
                   const struct attribute *attribute, const struct json *input);
bool upload_copy_assigned(struct datastore *datastore, const struct draft *draft);

/* Completes a selection, and copies it into its task or the datastore's. NULL after a failure. */
struct selection *members_new(const struct selection *selection);

/* Of live and visible rows: unordered, and ordered. */
struct selection *members_of_bitmap(struct datastore *datastore, const struct dataclass *dataclass,
                                    rowset *rows);
struct selection *members_of_list(struct datastore *datastore, const struct dataclass *dataclass,
                                  struct rowlist list);

/* `selection->alike`, if that still holds. */
const struct attribute *members_alike(const struct selection *selection);

/* Fails with ERR_MIXED_DATACLASSES. */
bool members_are_of(const struct selection *selection, const struct dataclass *dataclass);

/* The members of `source`, holes and all, in the order of `list`, which may be only their start. */
struct selection *members_in_order(const struct selection *source, struct rowlist list);

/* At most `top` members from position `skip`. They may be the selection's own: do not change them.
 */
bool members_slice(const struct selection *selection, size_t skip, size_t top,
                   struct rowlist *slice);

/* All members, and those that are no holes. Not to be changed. */
rowset *members_bitmap(const struct selection *selection);
rowset *members_live(const struct selection *selection);
