#include "store/datastore/lock.h"

#include "store/cluster/cluster.h"
#include "store/datastore/internal.h"
#include "store/sets/lock.h"

static bool check_lock_in(struct txn *sets, struct entity *entity)
{
    const struct actor *actor = entity->datastore->actor;
    struct task *task = entity->task;
    struct login holder;
    if (!sets || !lock_holder(sets, entity->dataclass, entity->row.id, &holder) ||
        (actor->has_login && uuid_equal(&actor->login, &holder.lease.id)))
        return !task_failed(task);

    struct client *client = NEW(task, struct client);
    if (client)
        *client = (struct client){.host = task_keep(task, holder.host),
                                  .address = task_keep(task, holder.address),
                                  .user_agent = task_keep(task, holder.user_agent)};
    entity->locked_by = client;
    return !task_failed(task) && fail(task, ERR_LOCKED, "The entity is locked by another login");
}

bool entity_check_lock(struct entity *entity)
{
    if (!entity->is_unlocked)
        entity->is_unlocked =
            check_lock_in(transaction_sets(entity->datastore->transaction), entity);
    return entity->is_unlocked;
}

const rowset *locks_of_others(struct datastore *datastore, const struct dataclass *dataclass)
{
    const struct actor *actor = datastore->actor;
    struct dataclass_state *state = transaction_state(datastore->transaction, dataclass);
    struct txn *sets = state ? transaction_sets(datastore->transaction) : NULL;
    if (sets && !state->locked)
        state->locked = lock_rows(sets, dataclass, actor->has_login ? &actor->login : NULL);
    return sets ? state->locked : NULL;
}

static enum ending grant(struct txn *sets, void *argument)
{
    struct entity *entity = argument;
    struct actor *actor = entity->datastore->actor;
    cluster_require_both_turns(actor->database->store->cluster);
    return commit_if(check_lock_in(sets, entity) && session_ensure_login(actor, sets) &&
                     lock_put(sets, entity->dataclass, entity->row.id, &actor->login));
}

static enum ending release(struct txn *sets, void *argument)
{
    struct entity *entity = argument;
    return commit_if(check_lock_in(sets, entity) &&
                     lock_drop(sets, entity->dataclass, entity->row.id));
}

static enum outcome settle(struct entity *entity, write_work *change)
{
    struct datastore *datastore = entity->datastore;
    /* The row id of an entity that is rolled back goes to the next, and its lock would too. */
    if (datastore->transaction->changes)
        task_report(datastore->task, ERR_SYSTEM, "A lock must come before any save or drop");
    else if (datastore_require(datastore, ACTION_UPDATE, entity->dataclass) &&
             transaction_may_write(datastore) && entity_follow(entity))
        datastore->transaction->has_locked =
            store_write_sets(datastore->transaction->store, datastore->task, change, entity);
    return outcome_of(datastore->task);
}

enum outcome entity_lock(struct entity *entity)
{
    return settle(entity, grant);
}

enum outcome entity_unlock(struct entity *entity)
{
    return settle(entity, release);
}
