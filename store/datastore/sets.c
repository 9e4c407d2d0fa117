#include "store/datastore/sets.h"

#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"

static bool is_usable(const struct actor *actor, const struct lease *lease)
{
    return actor->is_admin || actor_may_use(actor, lease->owner);
}

static bool fail_no_set(struct task *task, struct bytes id)
{
    return !task_failed(task) &&
           fail(task, ERR_NO_SET, "The \"%.*s\" entity set cannot be found", SHOW(id));
}

static bool open_set(struct datastore *datastore, const struct dataclass *dataclass,
                     struct bytes id, struct entity_set *set)
{
    struct task *task = datastore->task;
    struct transaction *transaction = datastore->transaction;
    if (!transaction->writes && !transaction->sets)
        return fail(task, ERR_SYSTEM, "A read must say beforehand that it opens a set");

    struct txn *sets = transaction_sets(transaction);
    struct uuid parsed;
    if (!sets || !uuid_parse(id, &parsed) || !entity_set_open(sets, &parsed, set) ||
        !is_usable(datastore->actor, &set->lease))
        return fail_no_set(task, id);
    if (lease_needs_renewal(&set->lease))
        BUF_PUSH(&datastore->used_sets, parsed);
    return !dataclass || set->dataclass_number == dataclass->number ||
           fail(task, ERR_SET_OF_OTHER_DATACLASS,
                "The \"%.*s\" entity set is not of the \"%s\" dataclass", SHOW(id),
                dataclass->name);
}

static const struct dataclass *dataclass_of(struct datastore *datastore,
                                            const struct entity_set *set, struct bytes id)
{
    const struct dataclass *dataclass =
        model_dataclass_numbered(datastore->model, set->dataclass_number);
    bool is_readable = dataclass && dataclass->exposed
                           ? datastore_require(datastore, ACTION_READ, dataclass)
                           : fail_no_set(datastore->task, id);
    return is_readable ? dataclass : NULL;
}

const struct selection *selection_of_set(struct datastore *datastore,
                                         const struct dataclass *dataclass, struct bytes id)
{
    struct entity_set *set = NEW(datastore->task, struct entity_set);
    if (!set || (dataclass && !datastore_require(datastore, ACTION_READ, dataclass)) ||
        !open_set(datastore, dataclass, id, set) ||
        (!dataclass && !(dataclass = dataclass_of(datastore, set, id))))
        return NULL;
    return members_new(&(struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = set->count,
                                           .is_ordered = set->ordered,
                                           .form = MEMBERS_STORED,
                                           .set = set,
                                           .may_have_holes = true});
}

bool selection_store(const struct selection *selection, const struct uuid *id, uint64_t timeout)
{
    if (!selection)
        return false;
    struct datastore *datastore = selection->datastore;
    struct new_set set = {.id = *id,
                          .owner = datastore->actor->owner,
                          .timeout = limit_timeout(datastore->task->limits, timeout),
                          .dataclass_number = selection->dataclass->number};
    if (selection->is_ordered ? members_slice(selection, 0, SIZE_MAX, &set.list)
                              : (set.rows = members_bitmap(selection)) != NULL)
        BUF_PUSH(&datastore->new_sets, set);
    return !task_failed(datastore->task);
}

bool datastore_set_id_is_free(struct datastore *datastore, const struct uuid *id)
{
    struct txn *sets = transaction_sets(datastore->transaction);
    struct lease taken;
    return sets && !lease_get(sets, LEASE_SET, id, &taken) && !task_failed(datastore->task);
}

struct releasing {
    const struct actor *actor;
    const struct json *ids;
};

static enum ending release(struct txn *sets, void *argument)
{
    const struct releasing *releasing = argument;
    for (const struct json *each = releasing->ids; each; each = each->next) {
        struct uuid id;
        struct lease lease;
        if (uuid_parse(each->text, &id) && lease_get(sets, LEASE_SET, &id, &lease) &&
            is_usable(releasing->actor, &lease))
            lease_drop(sets, LEASE_SET, &id);
    }
    return ENDING_COMMIT;
}

bool datastore_release_sets(struct datastore *datastore, const struct json *ids)
{
    return store_write_sets(datastore->actor->database->store, datastore->task, release,
                            &(struct releasing){datastore->actor, ids});
}
