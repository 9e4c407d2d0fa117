/* Requests from pages of other sites. */
#pragma once

#include "fcgi/rest/request.h"

/* Answers an OPTIONS request. */
void cors_preflight(struct request *request);

/* Whether a browser sent the request for a page that is not ours. */
bool cors_is_other_site(const struct request *request);

/* Fails with ERR_CROSS_SITE if the request comes from a site that is neither ours nor listed. */
bool cors_allow_change(struct request *request);

/* Adds the headers that let a listed site read the answer, be it an error. */
void cors_add_headers(struct request *request);
