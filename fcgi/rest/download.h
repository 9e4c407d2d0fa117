/* Sends the bytes of a picture or BLOB: all of them, a range, or none if the client has them. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/datastore/entity.h"

bool download_send(struct request *request, const struct entity *entity, const struct field *field);

/* The entity tag of a content, in its quotes. Absent for null, and on failure. */
struct bytes download_tag(const struct entity *entity, const struct field *field);
