/* The incoming half of an exchange. exchange.h declares what the application sees of it. */
#pragma once

#include "fcgi/server/exchange.h"

/* Reads and drops what is left of the body, for up to `seconds`: a web server that is cut off
 * while it sends reports a failure of its own instead of our reply. False if no end came. */
bool request_skip_body(struct exchange *exchange, uint64_t seconds);

/* Reads a CONTENT_LENGTH. False if it is not a number. */
bool request_parse_length(struct bytes text, uint64_t *length);
