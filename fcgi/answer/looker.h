/* $format=looker: a schema and rows of values, for Google's Looker Studio. */
#pragma once

#include "core/query/rowset.h"
#include "fcgi/answer/projection.h"
#include "store/kv/kv.h"

/* Relations, pictures, BLOBs and holes are left out. */
void looker_write(struct buf *out, struct txn *txn, const struct projection *projection,
                  size_t count, size_t first, struct rowlist rows);
