/* Sends the bytes of a picture or BLOB: all of them, a range, or none if the client has them. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/data/row.h"

/* For an attribute that the caller may read. */
bool download_send(struct request *request, const struct row *row,
                   const struct attribute *attribute);

/* The entity tag of a content, in its quotes. Absent for null, and on failure. */
struct bytes download_tag(struct task *task, const struct row *row,
                          const struct attribute *attribute);
