/* Locks, as saves and deletes meet them inside their write transaction. */
#pragma once

#include "fcgi/rest/request.h"

/* The rows of a dataclass on which other logins than the caller's hold a lock. NULL on failure. */
rowset *locks_of_others(struct request *request, const struct dataclass *dataclass);

/* Whether another login holds this row's lock. False also on failure. */
bool lock_is_held_by_other(struct request *request, const struct dataclass *dataclass,
                           uint32_t row);

/* Writes the "lockKind", "lockKindText" and "lockInfo" of such a lock, each after a comma. */
void lock_write_holder(struct request *request, const struct dataclass *dataclass, uint32_t row);
