#include "store/datastore/inventory.h"

#include "core/base/clock.h"
#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"
#include "store/sets/login.h"

struct listing {
    const struct datastore *datastore;
    holding_visitor *visit;
    void *context;
};

/* False for a set that the actor may not read, and on failure. */
static bool describe(const struct datastore *datastore, const struct lease *lease,
                     struct holding *holding)
{
    struct txn *sets = datastore->transaction->sets;
    struct entity_set set = {0};
    struct login login = {0};
    if (!(lease->kind == LEASE_SET ? entity_set_of_lease(sets, lease, &set)
                                   : login_of_lease(sets, lease, &login)))
        return false;
    const struct dataclass *dataclass =
        model_dataclass_numbered(datastore->model, set.dataclass_number);
    *holding = (struct holding){.id = lease->id,
                                .used = lease->used,
                                .timeout = lease->timeout,
                                .dataclass = dataclass,
                                .count = set.count,
                                .is_ordered = set.ordered,
                                .user = login.name};
    return lease->kind == LEASE_LOGIN ||
           (dataclass && dataclass->exposed &&
            access_allows(datastore->actor->access, ACTION_READ, dataclass));
}

static bool list(void *context, const struct lease *lease)
{
    const struct listing *listing = context;
    struct holding holding;
    if (lease_end(lease) > clock_wall_ms() && describe(listing->datastore, lease, &holding))
        return listing->visit(listing->context, &holding);
    return !task_failed(listing->datastore->task);
}

bool datastore_each_holding(struct datastore *datastore, enum holding_kind kind,
                            holding_visitor *visit, void *context)
{
    const struct actor *actor = datastore->actor;
    struct listing listing = {.datastore = datastore, .visit = visit, .context = context};
    struct txn *sets = transaction_sets(datastore->transaction);
    struct lease own;
    if (!sets)
        return false;
    if (kind == HOLDING_SET)
        lease_each(sets, LEASE_SET, actor->is_admin ? NO_BYTES : actor->owner, list, &listing);
    else if (actor->is_admin)
        lease_each(sets, LEASE_LOGIN, NO_BYTES, list, &listing);
    else if (actor->has_login && lease_get(sets, LEASE_LOGIN, &actor->login, &own))
        list(&listing, &own);
    return !task_failed(datastore->task);
}

bool datastore_measure_files(struct datastore *datastore, struct file_usage *data,
                             struct file_usage *sets)
{
    struct transaction *transaction = datastore->transaction;
    if (!transaction_sets(transaction))
        return false;
    *data = txn_usage(transaction->view.txn);
    *sets = txn_usage(transaction->sets);
    return true;
}

bool datastore_count_holdings(struct datastore *datastore, struct holding_totals *totals)
{
    struct txn *sets = transaction_sets(datastore->transaction);
    if (!sets)
        return false;
    struct lease_usage stored = lease_usage(sets, LEASE_SET, NO_BYTES);
    *totals = (struct holding_totals){.sets = stored.count,
                                      .sets_size = stored.size,
                                      .logins = lease_usage(sets, LEASE_LOGIN, NO_BYTES).count};
    return !task_failed(datastore->task);
}
