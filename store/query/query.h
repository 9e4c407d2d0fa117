/* Filters and sorts a selection. */
#pragma once

#include "core/query/order.h"
#include "store/query/execute.h"
#include "store/query/selection.h"

struct query {
    const struct condition *plan; /* NULL keeps every member */
    const struct order *order;    /* NULL keeps their order, unless a filter drops it */
    size_t limit;                 /* how many of the first will be read; SIZE_MAX for all */
    struct trace *trace;          /* optional */
};

/* A hole meets no filter. Returns `source` itself if there is nothing to do. */
const struct selection *query_run(const struct selection *source, const struct query *query);
