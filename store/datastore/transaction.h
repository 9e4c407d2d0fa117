/* What a datastore holds during a transaction. Private to this folder. */
#pragma once

#include "store/data/view.h"
#include "store/store.h"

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
