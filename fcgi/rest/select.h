/* From a URL to the entities that it is about. NULL is a failure. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/datastore/query.h"

/* That of a TARGET_ENTITY. Fails with ERR_NO_ENTITY. */
bool select_entity(struct request *request, struct entity *entity);

/* What the path names: a dataclass, one entity, a list of keys or a set. */
const struct selection *select_target(struct request *request);

/* The same, but a set that has gone is made anew from $savedfilter and $savedorderby. */
const struct selection *select_target_or_rebuild(struct request *request);

/* The relation and the sort list of $method=subentityset. */
const struct field *select_to_many(struct request *request);
struct bytes select_related_order(const struct request *request);

/* The set of $otherCollection. */
const struct selection *select_other(struct request *request, const struct dataclass *dataclass);

/* Reads a filter, with $params, and a sort list. Either may be absent. */
bool select_parse_query(struct request *request, const struct dataclass *dataclass,
                        struct bytes filter, struct bytes order, struct query *query);
