/* How a filter was answered, step by step, for those who ask. */
#pragma once

#include "core/query/condition.h"

/* A step as it really ran. */
struct trace {
    const struct condition *condition;
    const char *means; /* how a predicate or join was answered, or NULL */
    int64_t microseconds;
    size_t found;
    struct trace *first, *last, *next;
};
