/* What the files of the datastore layer share. These functions trust their callers, so no front
 * may include this. */
#pragma once

#include "store/data/view.h"
#include "store/store.h"

struct actor;
struct datastore;
struct entity;
struct selection;

struct transaction {
    struct store *store;
    struct view view; /* of data/ */
    struct txn *sets; /* through transaction_sets */
    bool writes, is_cancelled;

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

/* Fails in a read. */
bool transaction_may_write(const struct transaction *transaction);

void transaction_note_change(struct transaction *transaction);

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

/* Fails unless the field is of the entity's dataclass, and of that kind; an alias counts as stored.
 */
struct field;
bool entity_check_field(const struct entity *entity, const struct field *field,
                        enum attribute_kind kind);

/* Before a change: makes sure that the row is stored, and with the stamp that it was read with. */
bool entity_confirm(struct entity *entity);
bool entity_check_stamp(const struct entity *entity, int64_t stamp);

/* Fails with ERR_LOCKED, and sets `locked_by`, if another login holds the lock. */
bool entity_check_lock(struct entity *entity);
const rowset *locks_of_others(struct datastore *datastore, const struct dataclass *dataclass);

/* Applies an object's members as far as the actor may. A failure leaves `draft` half changed. */
bool assign_members(const struct entity *entity, const struct json *object, struct draft *draft);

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
