/* Requests from pages of other sites. */
#pragma once

#include "conf/settings.h"
#include "fcgi/server/exchange.h"

/* Whether a browser sent the request for a page that is not ours. */
bool cors_is_other_site(const struct exchange *exchange);

/* Answers an OPTIONS request. */
void cors_preflight(struct exchange *exchange, const struct settings *settings);

/* Fails with ERR_CROSS_SITE if the request comes from a site that is neither ours nor listed. */
bool cors_allow_change(const struct exchange *exchange, const struct settings *settings);

/* Adds the headers that let a listed site read the answer, be it an error. */
void cors_add_headers(struct exchange *exchange, const struct settings *settings);
