/* Gives rows 8-byte keys that sort as their values of a path do, whatever its type. */
#pragma once

#include "core/query/path.h"
#include "store/data/view.h"
#include "store/query/text_order.h"

/* Sets the key of each item, which is a row id, so that rising keys give the wanted direction.
 * Null is below every value, and holes are null. Equal keys mean equal values, but for those
 * after the wanted ones. The path may cross to-one relations only. `task` is for temporaries. */
bool rank_rows(struct view *view, struct task *task, struct path path, struct wanted wanted,
               struct keyed *items, size_t count);
