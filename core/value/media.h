/* The descriptor that stands in a row for a picture or BLOB:
 *
 *   {"id":"<32 hex digits>","size":1234,"type":"image/png"}
 *
 * The id is new for each content, so that replacing it changes the row. The type is "" if the
 * content is no picture. */
#pragma once

#include "core/base/task.h"
#include "core/value/uuid.h"

/* Content is stored, and read, in pieces of this size. */
enum { MEDIA_CHUNK_SIZE = 4080 };

struct media {
    struct uuid id;
    uint64_t size;
    struct bytes type; /* as picture_type() gives it, or empty */
};

bool media_to_fragment(struct task *task, const struct media *media, struct bytes *fragment);

/* False if the fragment is no descriptor. The type points into it. */
bool media_from_fragment(struct bytes fragment, struct media *media);
