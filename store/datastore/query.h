/* Filtering and sorting selections. docs/queries.md has the language. */
#pragma once

#include "core/query/filter.h"
#include "core/query/trace.h"
#include "store/datastore/selection.h"

struct query {
    const struct dataclass *dataclass;
    const struct condition *plan; /* the filter; NULL keeps every member */
    const struct order *order;    /* NULL keeps their order, unless a filter drops it */
    struct trace *trace;          /* optional */

    /* SIZE_MAX, or a promise that only so many of the first members will be read, which makes a
     * sort quicker. The result has its full count, but fails whatever needs a later member. */
    size_t top_k;
};

/* Reads a filter and a sort list, as far as the actor may read what they name. Either may be empty,
 * and an "order by" in the filter counts before the list. */
bool query_parse(struct datastore *datastore, const struct dataclass *dataclass,
                 const struct filter_source *filter, struct bytes order, struct query *query);

/* A hole meets no filter, and sorts as null. Returns `source` itself if there is nothing to do. */
const struct selection *selection_query(const struct selection *source, const struct query *query);

/* The first entity for which attribute === value. Fails with ERR_NO_ENTITY. */
bool entity_get_by(struct datastore *datastore, const struct dataclass *dataclass,
                   struct bytes attribute, struct bytes value, struct entity *entity);
