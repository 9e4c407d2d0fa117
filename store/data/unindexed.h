/* The values of a unique attribute in rows that its index still lacks. It holds only a hash and an
 * id for each, and asks the rows for the rest. While the values rise, as keys often do, the
 * last one is enough. Values compare as in lookup.h. */
#pragma once

#include "store/data/row.h"

struct unindexed {
    struct txn *txn;
    const struct attribute *attribute;

    /* Private. */
    struct task *task, *spare_task; /* the slots move from one to the other as they grow */
    struct unindexed_slot *slots;
    size_t count, capacity;
    uint32_t first_rising, last_rising; /* rows that have no slots yet; 0 for none */
    struct key greatest;
};

/* Lasts as long as the transaction's task. In the calls after it, `task` is for temporaries. */
bool unindexed_start(struct unindexed *values, struct txn *txn, const struct attribute *attribute);

/* Rows come in the order of their ids. */
bool unindexed_add(struct unindexed *values, struct task *task, struct bytes fragment,
                   uint32_t row);

/* The row that holds the value, or 0. */
uint32_t unindexed_find(struct unindexed *values, struct task *task, struct bytes fragment);

/* Forgets all, and frees their memory. */
void unindexed_clear(struct unindexed *values);
