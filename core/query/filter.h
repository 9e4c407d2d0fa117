/* $filter: the query language. docs/queries.md has its grammar. */
#pragma once

#include "core/query/condition.h"
#include "core/query/order.h"

struct filter_source {
    struct bytes text;
    const struct json *params; /* an array, or NULL */
    bool star_is_wildcard;
    bool has_entities; /* as their keys among the `params`, which a relation may then be compared
                          with */
};

struct filter {
    struct condition *condition; /* NULL if it selects everything */
    struct order *order;         /* of a trailing "order by", or NULL */
};

/* An error in the syntax names its position, in characters from 1. */
bool filter_parse(struct task *task, struct scope scope, const struct filter_source *source,
                  struct filter *filter);
