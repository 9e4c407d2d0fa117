/* $compute and $distinct. `list` names the attributes. */
#pragma once

#include "store/datastore/aggregate.h"

bool summary_compute(struct buf *out, const struct selection *selection, struct bytes list,
                     struct bytes keyword, enum counting counting);

/* At most `top` of the values, from position `skip`. */
bool summary_distinct(struct buf *out, const struct selection *selection, struct bytes list,
                      size_t skip, size_t top, bool legacy_dates);
