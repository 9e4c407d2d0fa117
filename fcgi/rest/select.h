/* From a request to the entities that it is about. NULL is a failure. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/query/query.h"

/* The row with a key as a URL or "__KEY" gives it. False if there is none, and on failure. */
bool select_row_by_key(struct request *request, struct task *task, const struct json *key,
                       struct row *row);

/* The row of a TARGET_ENTITY. Fails with ERR_NO_ENTITY. */
bool select_row(struct request *request, struct row *row);

/* What the path names: a dataclass, one entity, a list of keys or a set. */
const struct selection *select_target(struct request *request);

/* The same, but a set that has gone is made anew from $savedfilter and $savedorderby. */
const struct selection *select_target_or_rebuild(struct request *request);

/* The entities that a to-many relation of `row` leads to. */
const struct selection *select_related(struct request *request, const struct attribute *relation,
                                       const struct row *row);

/* Reads a filter, with $params, and a sort list. Either may be absent. */
bool select_parse_query(struct request *request, const struct dataclass *dataclass,
                        struct bytes filter, struct bytes order, struct query *query);

enum logic { LOGIC_NONE, LOGIC_AND, LOGIC_OR, LOGIC_EXCEPT, LOGIC_INTERSECT };

bool select_parse_logic(struct request *request, enum logic *logic);

/* Combines `left` with $otherCollection. For LOGIC_INTERSECT it is their common live entities. */
const struct selection *select_combined(struct request *request, const struct selection *left,
                                        enum logic logic);
