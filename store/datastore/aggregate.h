/* Counts, sums, extremes and distinct values over a selection. Nulls and holes add nothing. `path`
 * names an attribute that the actor may read, and may cross to-one relations. */
#pragma once

#include "core/query/summary.h"
#include "store/datastore/selection.h"

enum measure { MEASURE_COUNT, MEASURE_SUM, MEASURE_AVERAGE, MEASURE_MIN, MEASURE_MAX, MEASURE_ALL };

extern const char *const measure_names[MEASURE_ALL];

struct aggregate {
    enum type type;         /* of the values */
    bool has[MEASURE_ALL];  /* the measures that apply to them */
    struct summary summary; /* from selection_summarize */
    struct buf values;      /* from selection_distinct: struct distinct_value, in order */
};

enum counting { COUNT_EVERY_VALUE, COUNT_EQUAL_VALUES_ONCE };

/* Fails with ERR_COMPUTE_KEYWORD if the attribute's type does not have the `wanted` measure. */
bool selection_summarize(const struct selection *selection, struct bytes path, enum measure wanted,
                         enum counting counting, struct aggregate *aggregate);

/* At least the `wanted` lowest values. Objects and arrays are left out. */
bool selection_distinct(const struct selection *selection, struct bytes path, size_t wanted,
                        struct aggregate *aggregate);
