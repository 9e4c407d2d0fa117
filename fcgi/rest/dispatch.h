/* A request's way: parse, find the route, authorize, one transaction, answer. */
#pragma once

#include "fcgi/server/exchange.h"
#include "store/datastore/database.h"

void dispatch(const struct database *database, struct exchange *exchange);
