/* The route table: every operation of the API, and the search for a request's. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/datastore/host.h"

/* Ends with a route that has no name. The first match counts. */
extern const struct route route_table[];

/* Fails with the protocol's error for a URL, verb or $method that has no route. */
const struct route *route_find(const struct request *request);

/* It goes by the URL alone, since a cluster's code is known only once the host has caught up. */
enum freshness route_freshness(const struct url *url);
