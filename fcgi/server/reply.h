/* The outgoing half of an exchange. exchange.h declares what the application sees of it. */
#pragma once

#include "fcgi/server/exchange.h"

/* Gives the exchange an empty reply. Each start needs a reply_end, also after a failure. */
bool reply_start(struct exchange *exchange);
void reply_end(struct exchange *exchange);

/* False for a HEAD. */
bool reply_has_body(const struct exchange *exchange);

/* These fail only if the transport or the temporary file does. The reply ends unless it waits. */
bool reply_send(struct exchange *exchange);

/* For a later run of a stream. */
bool reply_continue(struct exchange *exchange);

/* Sends a 500 in place of a reply that could not be made. Allocates nothing. */
bool reply_send_failure(struct exchange *exchange);
