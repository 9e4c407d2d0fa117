/* What a function has returned, unless that is one selection or a message. */
#pragma once

#include "store/datastore/datum.h"

/* One entity goes out by itself, with these attributes. Anything else is wrapped in {"result":..}.
 */
bool result_write(struct buf *out, struct datastore *datastore, const struct datum *result,
                  struct bytes list, struct bytes expand);
