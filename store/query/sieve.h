/* Only a speed-up, for searches inside text: strings are folded and searched many at a time, so
 * that only the few rows that may match have to be tested one by one. */
#pragma once

#include "core/query/condition.h"
#include "core/query/rowset.h"
#include "store/data/row.h"

/* NULL without an error if there is nothing to sieve this condition by. */
struct sieve *sieve_open(struct task *task, const struct condition *condition);

void sieve_add(struct sieve *sieve, const struct row *row);

/* The rows that were added and may meet the condition. */
rowset *sieve_finish(struct sieve *sieve);
