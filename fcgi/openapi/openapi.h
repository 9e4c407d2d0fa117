/* $openapi: the API as one actor may use it, in OpenAPI 3.1. */
#pragma once

#include "fcgi/http/route.h"
#include "store/datastore/datastore.h"

/* During a transaction. `routes` ends with one that has no name. */
bool openapi_write(struct buf *out, const struct datastore *datastore, const struct route *routes);
