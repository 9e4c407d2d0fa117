/* Runs a planned filter, choosing for each part among index, column and rows. */
#pragma once

#include "core/query/condition.h"
#include "core/query/rowset.h"
#include "store/kv/kv.h"

/* A step as it really ran. */
struct trace {
    const struct condition *condition;
    const char *means; /* how a test or join was answered, or NULL */
    int64_t microseconds;
    size_t found;
    struct trace *first, *last, *next;
};

/* Adds a step under `parent`, in `task`. */
struct trace *trace_add(struct task *task, struct trace *parent, const struct condition *condition);

/* The rows that meet `plan` among the live rows `within`, or among all if that is NULL. Steps are
 * added to `trace`, if given. */
rowset *execute(struct txn *txn, const struct dataclass *dataclass, const struct condition *plan,
                const rowset *within, struct trace *trace);
