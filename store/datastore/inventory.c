#include "store/datastore/inventory.h"

#include "core/base/clock.h"
#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"
#include "store/sets/login.h"

struct listing {
    const struct datastore *datastore;
    struct txn *sets;
    holding_visitor *visit;
    void *context;
};

static bool has_ended(const struct lease *lease)
{
    return lease_end(lease) <= clock_wall_ms();
}

static bool show(const struct listing *listing, const struct lease *lease, struct holding holding)
{
    holding.id = lease->id;
    holding.used = lease->used;
    holding.timeout = lease->timeout;
    return listing->visit(listing->context, &holding);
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
    if (has_ended(lease) || !dataclass || !dataclass->exposed ||
        !access_allows(datastore->actor->access, ACTION_READ, dataclass))
        return true;
    return show(
        listing, lease,
        (struct holding){.dataclass = dataclass, .count = set.count, .is_ordered = set.ordered});
}

static bool list_login(void *context, const struct lease *lease)
{
    const struct listing *listing = context;
    struct login login;
    return has_ended(lease) || (login_of_lease(listing->sets, lease, &login) &&
                                show(listing, lease, (struct holding){.user = login.name}));
}

static struct listing start_listing(struct datastore *datastore, holding_visitor *visit,
                                    void *context)
{
    return (struct listing){.datastore = datastore,
                            .sets = transaction_sets(datastore->transaction),
                            .visit = visit,
                            .context = context};
}

bool datastore_each_set(struct datastore *datastore, holding_visitor *visit, void *context)
{
    const struct actor *actor = datastore->actor;
    struct listing listing = start_listing(datastore, visit, context);
    if (listing.sets)
        lease_each(listing.sets, LEASE_SET, actor->is_admin ? NO_BYTES : actor->owner, list_set,
                   &listing);
    return !task_failed(datastore->task);
}

bool datastore_each_login(struct datastore *datastore, holding_visitor *visit, void *context)
{
    const struct actor *actor = datastore->actor;
    struct listing listing = start_listing(datastore, visit, context);
    struct lease own;
    if (!listing.sets)
        return false;
    if (actor->is_admin)
        lease_each(listing.sets, LEASE_LOGIN, NO_BYTES, list_login, &listing);
    else if (actor->has_login && lease_get(listing.sets, LEASE_LOGIN, &actor->login, &own))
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
