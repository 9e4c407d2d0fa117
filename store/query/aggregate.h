/* Counts, sums, extremes and distinct values of a path over rows. Nulls and holes add
 * nothing. Fragments last as long as the transaction. */
#pragma once

#include "core/query/path.h"
#include "core/query/summary.h"
#include "store/data/view.h"

/* With `distinct`, equal values count once. */
bool aggregate_summary(struct view *view, const rowset *rows, const struct path *path,
                       bool distinct, struct summary *summary);

/* Fills `values` with struct distinct_value, in order: at least the `wanted` lowest, after which
 * some may be missing. Objects and arrays are left out. */
bool aggregate_distinct(struct view *view, const rowset *rows, const struct path *path,
                        size_t wanted, struct buf *values);
