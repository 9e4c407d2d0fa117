/* Stable sorting. Null comes before every value, and a hole is all null. */
#pragma once

#include "core/query/order.h"
#include "store/query/selection.h"

/* Only the first `limit` members of the result can be read. */
struct selection *selection_sort(const struct selection *selection, const struct order *order,
                                 size_t limit);
