/* Reads scan columns. */
#pragma once

#include "core/query/radix.h"
#include "store/data/column.h"

/* The rows among `within` (NULL for all) whose key is from `low` to `high`. `low` is at least 1. */
rowset *column_scan(struct txn *txn, struct task *task, const struct attribute *attribute,
                    const rowset *within, uint64_t low, uint64_t high);

/* Looks keys up for rows in any order. Valid until the transaction writes. */
struct column *column_open(struct txn *txn, struct task *task, const struct attribute *attribute);

/* Sets each item's key to that of the row that is its `item`. */
bool column_fill(struct column *column, struct keyed *items, size_t count);
