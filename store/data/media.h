/* The bytes of pictures and BLOBs, beside their row.
 *
 *   key    dataclass (u16) | row id (u32) | attribute (u16) | chunk (u32), big-endian
 *   value  MEDIA_CHUNK_SIZE bytes, fewer in the last chunk; empty content has no chunk
 *
 * The row's slot holds a descriptor, {"id":"<32 hex digits>","size":1234,"type":"image/png"}. The
 * id is new for each content, so that replacing it changes the row. The type is "" if the content
 * is no picture. To store content: put its descriptor in the draft, save that, then media_write. */
#pragma once

#include "core/value/uuid.h"
#include "store/data/row.h"

enum { MEDIA_CHUNK_SIZE = PAGE_VALUE_SIZE };

struct media {
    struct uuid id;
    uint64_t size;
    struct bytes type; /* as picture_type() gives it, or empty */
};

bool media_to_fragment(struct task *task, const struct media *media, struct bytes *fragment);

/* False if the fragment is no descriptor. The type points into it. */
bool media_from_fragment(struct bytes fragment, struct media *media);

/* Writes the chunks from number `first` on. Only the last piece of the content may have a length
 * that is no multiple of MEDIA_CHUNK_SIZE. */
bool media_write(struct txn *txn, const struct attribute *attribute, uint32_t row, uint32_t first,
                 struct bytes piece);

/* Hands the content to `take` chunk by chunk. The row's value must not be null. Fails with
 * ERR_DAMAGED if the chunks do not add up to the size in the descriptor. */
bool media_read(struct txn *txn, const struct attribute *attribute, const struct row *row,
                bool (*take)(void *sink, struct bytes piece), void *sink);
