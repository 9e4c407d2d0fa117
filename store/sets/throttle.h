/* Failed logins, counted over all workers. The failures of one address for one name are a lease
 * that the address owns. Its id is the BLAKE2b-128 of owner | NUL | name, its last use is the last
 * failure, and its detail is their number (u32, little-endian).
 *
 * Whether the name exists plays no part. Each function has a transaction of its own. */
#pragma once

#include "conf/settings.h"
#include "store/sets/lease.h"

/* An address may fail under this many times login_failures names. */
enum { THROTTLE_NAMES_FACTOR = 10 };

struct throttle {
    struct store *store;
    struct task *task;
    const struct settings *settings;
    struct bytes owner, name;
    uint32_t failures; /* as last checked */
};

/* Fails with ERR_QUOTA if the owner may not try this name now. */
bool throttle_check(struct throttle *throttle);

/* Counts a failure, or forgets those that the last check found. */
bool throttle_note(struct throttle *throttle, bool succeeded);
