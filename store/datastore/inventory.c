#include "store/datastore/inventory.h"

#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"
#include "store/sets/login.h"

struct listing {
    const struct datastore *datastore;
    struct txn *sets;
    holding_visitor *visit;
    void *context;
};

static struct holding holding_of(const struct lease *lease)
{
    return (struct holding){.id = lease->id, .used = lease->used, .timeout = lease->timeout};
}

static bool list_set(void *context, const struct lease *lease)
{
    const struct listing *listing = context;
    const struct datastore *datastore = listing->datastore;
    struct entity_set set;
    if (!entity_set_of_lease(listing->sets, lease, &set))
        return false;
    const struct dataclass *dataclass =
        model_dataclass_numbered(datastore->model, set.dataclass_number);
    if (lease_has_ended(listing->sets, lease) || !dataclass || !dataclass->exposed ||
        !access_allows(datastore->actor->access, ACTION_READ, dataclass))
        return true;

    struct holding holding = holding_of(lease);
    holding.dataclass = dataclass;
    holding.count = set.count;
    holding.is_ordered = set.ordered;
    return listing->visit(listing->context, &holding);
}

static bool list_login(void *context, const struct lease *lease)
{
    const struct listing *listing = context;
    struct login login;
    if (lease_has_ended(listing->sets, lease))
        return true;
    if (!login_of_lease(listing->sets, lease, &login))
        return false;

    struct holding holding = holding_of(lease);
    holding.user = login.name;
    return listing->visit(listing->context, &holding);
}

bool datastore_each_holding(struct datastore *datastore, enum holding_kind kind,
                            holding_visitor *visit, void *context)
{
    const struct actor *actor = datastore->actor;
    struct txn *sets = transaction_sets(datastore->transaction);
    struct listing listing = {
        .datastore = datastore, .sets = sets, .visit = visit, .context = context};
    struct lease own;
    if (!sets)
        return false;
    if (kind == HOLDING_SET)
        lease_each(sets, LEASE_SET, actor->is_admin ? NO_BYTES : actor->owner, list_set, &listing);
    else if (actor->is_admin)
        lease_each(sets, LEASE_LOGIN, NO_BYTES, list_login, &listing);
    else if (actor->has_login && lease_get(sets, LEASE_LOGIN, &actor->login, &own))
        list_login(&listing, &own);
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
