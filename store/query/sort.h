/* Stable sorting. Null comes before every value, and a hole is all null. */
#pragma once

#include "core/query/order.h"
#include "store/data/view.h"

/* Gives the first `limit` rows of `list` in that order, which must have a key. */
bool sort_rows(struct view *view, struct rowlist list, const struct order *order, size_t limit,
               struct rowlist *sorted);
