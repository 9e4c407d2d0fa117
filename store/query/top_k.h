/* Narrows a search for distinct values by a scan column, so that few rows have to be read. */
#pragma once

#include "store/data/column.h"

/* Some of `rows`: among them the first to have each of the attribute's `wanted` lowest values, not
 * counting null. */
rowset *top_k_rows(struct txn *txn, const struct attribute *attribute, const rowset *rows,
                   size_t wanted);
