/* What a database holds beside entities: sets and logins, and how full it is. Call these during a
 * transaction. An actor is shown its own sets and login, and an administrator everybody's. */
#pragma once

#include "store/datastore/datastore.h"

/* A set or a login. */
struct holding {
    struct uuid id;
    int64_t used;     /* last, on clock_wall_ms() */
    uint32_t timeout; /* idle seconds */

    const struct dataclass *dataclass; /* of a set, as are the next two */
    size_t count;
    bool is_ordered;
    struct bytes user; /* of a login */
};

enum holding_kind { HOLDING_SET, HOLDING_LOGIN };

/* Calls `visit` until it returns false. */
typedef bool holding_visitor(void *context, const struct holding *);
bool datastore_each_holding(struct datastore *datastore, enum holding_kind kind,
                            holding_visitor *visit, void *context);

bool datastore_measure_files(struct datastore *datastore, struct file_usage *data,
                             struct file_usage *sets);

/* Of all owners, with those that wait for the sweep. The front decides who may see these figures.
 */
struct holding_totals {
    uint64_t sets, sets_size, logins;
};

bool datastore_count_holdings(struct datastore *datastore, struct holding_totals *totals);
