#include "store/sets/upload.h"

#include <inttypes.h>

#include "core/base/clock.h"
#include "core/value/picture.h"
#include "store/kv/checksum.h"

enum {
    BATCH_SIZE = 512 * MEDIA_CHUNK_SIZE,
    OVERHEAD = 512,        /* what even an empty upload counts for */
    ARRIVAL_SECONDS = 600, /* the least timeout between two batches */
};

static struct bytes chunk_key(struct key *key, const struct uuid *id, uint32_t number)
{
    lease_key(key, LEASE_UPLOAD, id);
    key_add32(key, number);
    return key_bytes(key);
}

static bool start(struct new_upload *upload)
{
    struct task *task = upload->batch.task;
    upload->media.id = uuid_random();
    if (!picture_type(task, buf_bytes(&upload->batch), upload->declared_type, &upload->media.type))
        return false;
    return upload->media.type.len || !upload->must_be_picture ||
           fail(task, ERR_PICTURE_TYPE,
                "The upload is no picture of a known kind, and its type is not image/...");
}

static bool put_batch(struct txn *txn, const struct new_upload *upload, uint32_t timeout)
{
    const struct media *media = &upload->media;
    struct bytes batch = buf_bytes(&upload->batch);
    struct lease lease;
    if (media->size && !lease_get(txn, LEASE_UPLOAD, &media->id, &lease))
        return !task_failed(txn->task) &&
               fail(txn->task, ERR_BAD_INPUT, "The upload expired before all of it had arrived");

    char size[sizeof(uint64_t)];
    store_le64(size, media->size + batch.len);
    struct buf detail = buf_make(txn->task);
    BUF_PUSH(&detail, size);
    buf_put(&detail, media->type);
    lease = (struct lease){.kind = LEASE_UPLOAD,
                           .id = media->id,
                           .timeout = timeout,
                           .used = clock_wall_ms(),
                           .size = OVERHEAD + media->size + batch.len,
                           .owner = upload->owner,
                           .detail = buf_bytes(&detail)};
    struct key key;
    lease_key(&key, LEASE_UPLOAD, &media->id);
    if (detail.failed || !lease_put(txn, &lease) ||
        !checksum_put_beside(txn, key_bytes(&key), lease.detail, media_seed(media, 0)))
        return false;

    uint64_t most = txn->task->limits->uploads_total_size;
    if (lease_usage(txn, LEASE_UPLOAD, NO_BYTES).size > most)
        return fail(txn->task, ERR_QUOTA,
                    "Uploads would take more than %" PRIu64 " bytes (the uploads_total_size limit)",
                    most);

    for (size_t at = 0; at < batch.len; at += MEDIA_CHUNK_SIZE) {
        uint32_t number = (uint32_t)((media->size + at) / MEDIA_CHUNK_SIZE);
        struct bytes chunk = bytes_slice(batch, at, MIN(batch.len, at + MEDIA_CHUNK_SIZE));
        txn_put(txn, TABLE_PARTS, chunk_key(&key, &media->id, number), chunk);
        checksum_put_beside(txn, key_bytes(&key), chunk, media_seed(media, number));
    }
    return true;
}

struct batch_job {
    const struct new_upload *upload;
    uint32_t timeout;
};

static enum ending write_batch(struct txn *txn, void *argument)
{
    const struct batch_job *job = argument;
    return commit_if(put_batch(txn, job->upload, job->timeout));
}

static bool commit_batch(struct new_upload *upload, uint32_t timeout)
{
    if (upload->batch.failed || (upload->media.size == 0 && !start(upload)) ||
        !store_write_sets(upload->store, upload->batch.task, write_batch,
                          &(struct batch_job){upload, timeout}))
        return false;
    upload->media.size += upload->batch.len;
    upload->batch.len = 0;
    return true;
}

bool upload_take(void *new_upload, struct bytes piece)
{
    struct new_upload *upload = new_upload;
    while (piece.len && !upload->batch.failed) {
        size_t size = MIN(piece.len, BATCH_SIZE - upload->batch.len);
        buf_put(&upload->batch, bytes_slice(piece, 0, size));
        piece = bytes_from(piece, size);
        if (upload->batch.len == BATCH_SIZE &&
            !commit_batch(upload, MAX(upload->timeout, ARRIVAL_SECONDS)))
            return false;
    }
    return !upload->batch.failed;
}

bool upload_finish(struct new_upload *upload)
{
    return commit_batch(upload, upload->timeout);
}

static enum ending drop(struct txn *txn, void *id)
{
    return commit_if(lease_drop(txn, LEASE_UPLOAD, id));
}

void upload_discard(struct store *store, const struct limits *limits, struct uuid id)
{
    struct error error;
    struct task task;
    task_init(&task, &error, limits);
    store_write_sets(store, &task, drop, &id);
    task_end(&task);
}

bool upload_of_lease(struct txn *txn, const struct lease *lease, struct media *media)
{
    if (lease->detail.len < sizeof(uint64_t))
        return txn_damaged(txn, "an upload");
    *media = (struct media){lease->id, load_le64(lease->detail.ptr),
                            bytes_from(lease->detail, sizeof(uint64_t))};
    struct key key;
    lease_key(&key, LEASE_UPLOAD, &lease->id);
    return checksum_check_beside(txn, key_bytes(&key), lease->detail, media_seed(media, 0)) !=
               CHECK_FAILED ||
           txn_damaged(txn, "an upload fails its checksum");
}

bool upload_get(struct txn *txn, const struct uuid *id, struct media *media, struct bytes *owner)
{
    struct lease lease;
    if (!lease_get(txn, LEASE_UPLOAD, id, &lease))
        return false;
    *owner = lease.owner;
    return upload_of_lease(txn, &lease, media);
}

struct bytes upload_chunk(struct txn *txn, const struct media *media, uint32_t number)
{
    struct key key;
    struct bytes chunk = txn_get(txn, TABLE_PARTS, chunk_key(&key, &media->id, number));
    if (chunk.len == MIN(media->size - (uint64_t)number * MEDIA_CHUNK_SIZE, MEDIA_CHUNK_SIZE) &&
        checksum_check_beside(txn, key_bytes(&key), chunk, media_seed(media, number)) !=
            CHECK_FAILED)
        return chunk;
    if (!task_failed(txn->task))
        txn_report_damage(txn, "a chunk of an upload");
    return NO_BYTES;
}

bool upload_copy(struct txn *sets, const struct media *media, struct txn *data,
                 const struct attribute *attribute, uint32_t row)
{
    for (uint32_t number = 0; (uint64_t)number * MEDIA_CHUNK_SIZE < media->size; number++) {
        struct bytes chunk = upload_chunk(sets, media, number);
        if (!chunk.ptr || !media_write(data, attribute, row, media, number, chunk))
            return false;
    }
    return true;
}
