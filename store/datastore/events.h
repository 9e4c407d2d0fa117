/* What code says to refuse a save or a drop, or to fail. */
#pragma once

#include "store/datastore/datum.h"

/* Reports {errCode, message, extraDescription} as an error of that `code`. Each may be left out.
 * Fails with ERR_BAD_VALUE instead if it has another form. False either way. */
bool fail_as_told(struct datastore *datastore, enum error_code code, const struct datum *told,
                  const char *usual_message);
