/* $compute and $distinct. `list` names the attributes. */
#pragma once

#include "core/query/path.h"
#include "store/query/selection.h"

bool summary_compute(struct buf *out, const struct selection *selection, struct scope scope,
                     struct bytes list, struct bytes keyword, bool distinct);

/* At most `top` of the values, from position `skip`. */
bool summary_distinct(struct buf *out, const struct selection *selection, struct scope scope,
                      struct bytes list, size_t skip, size_t top, bool legacy_dates);
