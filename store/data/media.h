/* The bytes of pictures and BLOBs, beside their row.
 *
 *   key    dataclass (u16) | row id (u32) | attribute (u16) | chunk (u32), big-endian
 *   value  MEDIA_CHUNK_SIZE bytes, fewer in the last chunk; empty content has no chunk
 *
 * Each chunk has a checksum beside it, unless the first release stored it.
 *
 * To store content: put its descriptor in the draft, save that, then media_write. */
#pragma once

#include "core/value/media.h"
#include "store/data/row.h"

/* That of the checksum of a chunk, here and in an upload. */
static inline uint64_t media_seed(const struct media *media, uint32_t chunk)
{
    return load_le64(media->id.bytes) + chunk;
}

/* Writes the chunks of `media` from number `first` on. Only the last piece of the content may have
 * a length that is no multiple of MEDIA_CHUNK_SIZE. */
bool media_write(struct txn *txn, const struct attribute *attribute, uint32_t row,
                 const struct media *media, uint32_t first, struct bytes piece);

/* Removes the content of one attribute of a row, or with NULL of all. */
bool media_erase(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
                 const struct attribute *attribute);

/* Whether a row's content has checksums; and gives it them. */
bool media_has_checksums(struct txn *txn, const struct attribute *attribute, const struct row *row);
bool media_add_checksums(struct txn *txn, const struct attribute *attribute, const struct row *row);

/* The descriptor in a value or a row, where it must not be null. Both fail with ERR_DAMAGED. */
bool media_of_stored(struct txn *txn, struct bytes fragment, struct media *media);
bool media_of_row(struct txn *txn, const struct attribute *attribute, const struct row *row,
                  struct media *media);

/* Hands the bytes `from` up to `to`, or to the end, to `take` chunk by chunk, and reads no others.
 * Fails with ERR_DAMAGED at a chunk that is missing, has a wrong size or fails its checksum. */
bool media_read_range(struct txn *txn, const struct attribute *attribute, const struct row *row,
                      uint64_t from, uint64_t to, bool (*take)(void *sink, struct bytes piece),
                      void *sink);

static inline bool media_read(struct txn *txn, const struct attribute *attribute,
                              const struct row *row, bool (*take)(void *sink, struct bytes piece),
                              void *sink)
{
    return media_read_range(txn, attribute, row, 0, UINT64_MAX, take, sink);
}
