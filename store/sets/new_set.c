/* The half of entity_set.h that stores. */
#include <inttypes.h>

#include "core/base/clock.h"
#include "store/sets/entity_set.h"
#include "store/sets/piece.h"

enum {
    BLOCK_IDS = 65536,
    SET_OVERHEAD = 256, /* its header and index entries, roughly */
};

struct set_writer {
    struct cursor *cursor;
    const struct uuid *id;
    uint32_t count;
    uint64_t size;
    bool with_checksums;
    struct buf detail;
};

static void add_checksum(struct set_writer *writer, struct bytes ids)
{
    uint32_t checksum = htole32(piece_list_checksum(ids, writer->count));
    BUF_PUSH(&writer->detail, checksum);
}

static bool put_piece(struct set_writer *writer, size_t members, struct bytes stored)
{
    writer->count += (uint32_t)members;
    writer->size += stored.len;
    for (size_t at = 0; at < stored.len; at += PAGE_VALUE_SIZE) {
        struct key key;
        piece_key(&key, writer->id, writer->count, (uint8_t)(at / PAGE_VALUE_SIZE));
        if (!cursor_put(writer->cursor, key_bytes(&key),
                        bytes_slice(stored, at, MIN(stored.len, at + PAGE_VALUE_SIZE))))
            return false;
    }
    return true;
}

static bool put_list(struct set_writer *writer, struct rowlist list)
{
    for (size_t at = 0; at < list.count; at += PIECE_IDS) {
        char stored[PAGE_VALUE_SIZE];
        size_t count = MIN(list.count - at, (size_t)PIECE_IDS);
        for (size_t i = 0; BYTE_ORDER != LITTLE_ENDIAN && i < count; i++)
            store_le32(stored + 4 * i, list.ids[at + i]);
        const char *ids = BYTE_ORDER == LITTLE_ENDIAN ? (const char *)(list.ids + at) : stored;
        if (!put_piece(writer, count, (struct bytes){ids, 4 * count}))
            return false;
        if (writer->with_checksums)
            add_checksum(writer, (struct bytes){ids, 4 * count});
    }
    return true;
}

static bool put_block(struct set_writer *writer, struct task *task, const rowset *rows,
                      uint64_t start)
{
    rowset *range = rowset_adopt(task, roaring_bitmap_from_range(start, start + BLOCK_IDS, 1));
    rowset *block = rowset_and(task, rows, range);
    if (!block)
        return false;
    ROWSET_CHANGE(roaring_bitmap_run_optimize(block));

    size_t size = roaring_bitmap_portable_size_in_bytes(block);
    char *stored = task_alloc(task, PIECE_CHECKSUM_SIZE + size, 1);
    if (!stored)
        return false;
    roaring_bitmap_portable_serialize(block, stored + PIECE_CHECKSUM_SIZE);
    store_le64(stored, piece_checksum((struct bytes){stored + PIECE_CHECKSUM_SIZE, size}));
    return put_piece(writer, rowset_count(block),
                     (struct bytes){stored, PIECE_CHECKSUM_SIZE + size});
}

static bool put_rows(struct set_writer *writer, struct task *task, const rowset *rows)
{
    struct task *scratch = task_scratch(task);
    for (roaring_uint32_iterator_t each = rowset_iterator(rows); scratch && each.has_value;) {
        uint32_t start = each.current_value / BLOCK_IDS * BLOCK_IDS;
        if (!put_block(writer, scratch, rows, start))
            return false;
        task_rewind(scratch);
        if (start + BLOCK_IDS == 0)
            break;
        rowset_seek(&each, start + BLOCK_IDS);
    }
    return scratch != NULL;
}

/* No set is ever evicted, but those that have expired give way. */
static bool check_quotas(struct txn *txn, struct bytes owner)
{
    const struct limits *limits = txn->task->limits;
    bool too_many, too_large;
    do {
        too_many = lease_usage(txn, LEASE_SET, owner).count > limits->sets_per_owner;
        too_large = lease_usage(txn, LEASE_SET, NO_BYTES).size > limits->sets_total_size;
    } while ((too_many || too_large) && lease_sweep(txn));

    if (too_many)
        return fail(txn->task, ERR_QUOTA,
                    "You have %" PRIu64 " entity sets (the sets_per_owner limit); release some",
                    limits->sets_per_owner);
    return !too_large ||
           fail(txn->task, ERR_QUOTA,
                "Entity sets would take more than %" PRIu64 " bytes (the sets_total_size limit)",
                limits->sets_total_size);
}

static bool put_set(struct txn *txn, const struct new_set *set)
{
    /* Makes sure that sweeping keeps up with storing, and clears the id if it is being reused. */
    lease_sweep(txn);
    lease_drop(txn, LEASE_SET, &set->id);

    struct set_writer writer = {.cursor = cursor_open(txn, TABLE_PARTS),
                                .id = &set->id,
                                .size = SET_OVERHEAD,
                                .with_checksums = checksums_are_on(txn),
                                .detail = buf_make(txn->task)};
    buf_append(&writer.detail, (char[SET_DETAIL_SIZE]){0}, SET_DETAIL_SIZE);
    if (!(set->rows ? put_rows(&writer, txn->task, set->rows) : put_list(&writer, set->list)) ||
        writer.detail.failed)
        return false;

    store_le16(writer.detail.ptr, set->dataclass_number);
    store_le32(writer.detail.ptr + 2, writer.count);
    writer.detail.ptr[6] = (char)!set->rows;
    struct lease lease = {.kind = LEASE_SET,
                          .id = set->id,
                          .timeout = set->timeout,
                          .used = clock_wall_ms(),
                          .size = writer.size,
                          .owner = set->owner,
                          .detail = buf_bytes(&writer.detail),
                          .has_checksum = writer.with_checksums};
    return lease_put(txn, &lease) && check_quotas(txn, set->owner);
}

static void add_run_checksum(void *context, const void *ids, size_t count)
{
    struct set_writer *writer = context;
    writer->count += (uint32_t)count;
    add_checksum(writer, (struct bytes){ids, 4 * count});
}

bool entity_set_add_checksums(const struct entity_set *set)
{
    struct set_writer writer = {.detail = buf_make(set->txn->task)};
    buf_put(&writer.detail, set->lease.detail);
    if ((set->ordered && !entity_set_each_run(set, add_run_checksum, &writer)) ||
        writer.detail.failed)
        return false;

    struct lease lease = set->lease;
    lease.detail = buf_bytes(&writer.detail);
    lease.has_checksum = true;
    return lease_put(set->txn, &lease);
}

bool entity_set_store(struct env *sets, struct task *task, const struct new_set *set)
{
    struct txn *txn = txn_begin_write(task, sets);
    struct lease existing;
    bool stored = txn && (lease_get(txn, LEASE_SET, &set->id, &existing) || put_set(txn, set)) &&
                  txn_commit(txn);
    txn_abort(txn);
    return stored;
}
