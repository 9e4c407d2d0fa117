/* Adds values up. Integers add exactly, and reals as if with twice the precision. */
#pragma once

#include <math.h>

#include "core/query/rowset.h"
#include "core/query/summary.h"
#include "store/data/row.h"

struct real_sum {
    double sum;
    double lost; /* to rounding, and to be added back at the end */
};

static inline void real_sum_add(struct real_sum *total, double real)
{
    double before = total->sum, sum = before + real;
    total->lost += fabs(before) >= fabs(real) ? before - sum + real : real - sum + before;
    total->sum = sum;
}

/* Summarises an attribute over `rows` from its scan column. */
bool sum_column(struct txn *txn, const struct attribute *attribute, const rowset *rows,
                struct summary *summary);
