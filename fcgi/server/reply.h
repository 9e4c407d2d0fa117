/* The outgoing half of an exchange. exchange.h declares what the application sees of it. */
#pragma once

#include "fcgi/server/exchange.h"

/* Gives the exchange an empty reply. Each start needs a reply_end, also after a failure. */
bool reply_start(struct exchange *exchange);
void reply_end(struct exchange *exchange);

/* Of the body. */
uint64_t reply_size(const struct exchange *exchange);

/* These two fail only if the transport or the temporary file does. */
bool reply_send(struct exchange *exchange);

/* Sends a 500 in place of a reply that could not be made. Allocates nothing. */
bool reply_send_failure(struct exchange *exchange);
