/* Counts the holes of entity sets, however many, reading each dataclass's live rows once. */
#pragma once

#include "store/sets/entity_set.h"

/* Lives in the task of `data`, which must have begun after the sets' transaction. */
struct hole_counter *hole_counter_new(struct txn *data);

/* `task` is for temporaries. All members of a removed dataclass are holes. */
bool hole_count(struct hole_counter *counter, struct task *task, const struct entity_set *set,
                uint32_t *holes);
