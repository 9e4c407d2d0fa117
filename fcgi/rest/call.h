/* Which function a URL names. */
#pragma once

#include "fcgi/rest/request.h"

/* The exposed function that the path names, if its kind goes with that path. */
const struct function *call_named(const struct request *request);

/* Fails with the protocol's error for a function that is not there. */
bool call_fail_unknown(const struct request *request);
