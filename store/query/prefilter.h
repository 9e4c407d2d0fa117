/* Only a speed-up, for searches inside text: strings are folded and searched many at a time, so
 * that only the few rows that may match have to be tested one by one. */
#pragma once

#include "core/query/condition.h"
#include "core/query/rowset.h"
#include "store/data/row.h"

/* NULL without an error if there is nothing to look for. */
struct prefilter *prefilter_open(struct task *task, const struct condition *condition);

void prefilter_add(struct prefilter *prefilter, const struct row *row);

/* The rows that were added and may meet the condition. */
rowset *prefilter_finish(struct prefilter *prefilter);
