/* Only a speed-up, for the first page of a sort: leaves out rows that cannot be on it. */
#pragma once

#include "core/query/order.h"
#include "store/data/view.h"

/* Some of `rows`, among them all that may be in the first `limit` by `key`. NULL on failure. */
const rowset *shortlist(struct view *view, const rowset *rows, const struct order_key *key,
                        size_t limit);
