/* Passwords of an application's own users.
 *
 * A hashing takes about a tenth of a second, which is too long to hold the write lock. So a write
 * that comes to one starts over, and it is done in between. The datastore remembers the results,
 * for the next run to find. */
#pragma once

#include "store/datastore/datastore.h"

bool hashing_make(struct datastore *datastore, struct bytes password, struct bytes *hash);

/* An absent hash takes as long, and is false. False also on failure. */
bool hashing_verify(struct datastore *datastore, struct bytes password, struct bytes hash);
