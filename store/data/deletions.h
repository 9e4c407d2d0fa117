/* The entities of DELETED_RECORDS: one for each tracked entity that has been deleted. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

/* Call it before the live `rows` are erased. A failure spoils the transaction. */
bool deletions_record(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows);

struct deleted {
    struct bytes key; /* the fragment of a string, whatever the key's type */
    int64_t stamp;
    uint16_t dataclass;
};

/* Reads a row of `deletions`, and points into it. False if it is malformed. */
bool deleted_of_row(const struct dataclass *deletions, const struct row *row,
                    struct deleted *deleted);
