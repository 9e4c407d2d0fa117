/* A function's raw answer. */
#pragma once

#include "fcgi/server/exchange.h"
#include "store/datastore/datum.h"

/* Writes its status, headers and body, but for Content-Type, which it leaves in `*content_type`.
 * Fails with ERR_CODE for a status or header that is malformed, or is the server's to set. */
bool message_write(struct exchange *exchange, const struct message *message,
                   const char **content_type, bool *has_cache_control);
