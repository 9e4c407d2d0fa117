/* Uploads: files that wait to be assigned to an entity. An upload is a lease whose detail is
 *
 *   size (u64, little-endian) | its picture type, or nothing
 *
 * and whose parts are its bytes, cut like those of media.h:
 *
 *   key  lease | chunk (u32, big-endian)
 *
 * The detail and each chunk have a checksum beside them, so that a save never stores damage under a
 * new checksum.
 *
 * A file is committed in batches as it arrives, so that neither memory nor a transaction is held
 * for it. Its id is given out only after the last. */
#pragma once

#include "core/base/buf.h"
#include "store/data/media.h"
#include "store/sets/lease.h"

struct new_upload {
    struct store *store;
    struct bytes owner;
    uint32_t timeout;
    struct bytes declared_type;
    bool must_be_picture; /* or it fails with ERR_PICTURE_TYPE */
    struct buf batch;     /* start it with buf_make */
    struct media media;   /* filled in as the file arrives */
};

/* Takes the next piece for a `struct new_upload`. Fails with ERR_QUOTA past uploads_total_size. */
bool upload_take(void *new_upload, struct bytes piece);

/* Commits the rest. */
bool upload_finish(struct new_upload *upload);

/* Removes an upload, finished or not. It works after a failure too, and reports none of its own:
 * what it cannot remove will expire. */
void upload_discard(struct store *store, const struct limits *limits, struct uuid id);

/* False if it is unknown or has expired, and on failure. The texts point into the map. */
bool upload_get(struct txn *txn, const struct uuid *id, struct media *media, struct bytes *owner);

bool upload_of_lease(struct txn *txn, const struct lease *lease, struct media *media);

/* One of the chunks that the upload must have. Absent on failure. */
struct bytes upload_chunk(struct txn *txn, const struct media *media, uint32_t number);

/* Copies an upload's bytes to a saved row. */
bool upload_copy(struct txn *sets, const struct media *media, struct txn *data,
                 const struct attribute *attribute, uint32_t row);
