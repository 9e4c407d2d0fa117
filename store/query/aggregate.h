/* Counts, sums, extremes and distinct values of a path over a selection. Nulls and holes add
 * nothing. Fragments last as long as the transaction. */
#pragma once

#include "core/query/path.h"
#include "core/value/value.h"
#include "store/query/selection.h"

struct summary {
    uint64_t count;
    uint64_t numbers; /* how many of the values are */
    __int128 integer_sum;
    double real_sum;
    struct bytes min, max; /* of an object property: among its numbers, if it has any */
};

/* With `distinct`, equal values count once. */
bool aggregate_summary(const struct selection *selection, const struct path *path, bool distinct,
                       struct summary *summary);

struct distinct_value {
    struct value value;
    struct bytes fragment; /* as spelt by the first entity that has it */
};

/* Fills `values` with struct distinct_value, in order: at least the `wanted` lowest, after which
 * some may be missing. Objects and arrays are left out. */
bool aggregate_distinct(const struct selection *selection, const struct path *path, size_t wanted,
                        struct buf *values);
