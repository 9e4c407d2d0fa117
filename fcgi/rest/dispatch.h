/* A request's way: parse, find the route, authorize, one transaction, answer. */
#pragma once

#include "fcgi/rest/request.h"

void dispatch(const struct rest_service *service, struct exchange *exchange);
