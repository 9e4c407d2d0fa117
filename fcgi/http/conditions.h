/* Conditional and partial requests, by RFC 9110. Only pictures and BLOBs have entity tags, and
 * nothing has a Last-Modified, so the conditions on dates never apply. */
#pragma once

#include "fcgi/server/exchange.h"

/* In the next two, `tag` is that of the present content, in its quotes; absent if there is none. */

/* For a read. Fails with ERR_PRECONDITION if If-Match does not hold. `*is_cached` tells whether the
 * client has this content already. */
bool conditions_check_read(const struct exchange *exchange, struct bytes tag, bool *is_cached);

/* For a write. Fails with ERR_PRECONDITION if If-Match or If-None-Match does not hold. */
bool conditions_check_write(const struct exchange *exchange, struct bytes tag);

/* The same for a write to entities, which no tag can match. */
bool conditions_check_untagged(const struct exchange *exchange, bool names_entity);

/* Refuses a body that is only a part of its content, or is compressed: it would be stored as the
 * whole. */
bool conditions_check_body(const struct exchange *exchange);

struct byte_range {
    uint64_t from, to; /* `to` is not part of it */
    bool is_partial;   /* it is the answer to a Range, though it may cover all */
};

/* What to send of `size` bytes. That is all of them unless there is a Range with one valid range,
 * whose If-Range holds. Fails with ERR_RANGE if it lies past the end. */
bool conditions_range(const struct exchange *exchange, struct bytes tag, uint64_t size,
                      struct byte_range *range);
