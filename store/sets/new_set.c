/* The half of entity_set.h that stores. */
#include <inttypes.h>

#include "core/base/clock.h"
#include "store/sets/entity_set.h"
#include "store/sets/piece.h"

enum {
    BLOCK_IDS = 65536,
    SET_OVERHEAD = 256, /* its header and index entries, roughly */
};

/* A piece of an unordered set, as it is stored. */
struct block {
    size_t members;
    struct bytes stored;
};

struct storing {
    const struct new_set *set;
    struct buf blocks;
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

static bool put_blocks(struct set_writer *writer, const struct buf *blocks)
{
    for (size_t i = 0; i < BUF_COUNT(blocks, struct block); i++) {
        const struct block *block = &BUF_ITEMS(blocks, struct block)[i];
        if (!put_piece(writer, block->members, block->stored))
            return false;
    }
    return true;
}

static bool encode_block(struct buf *blocks, struct task *scratch, const rowset *rows,
                         uint64_t start)
{
    rowset *range = rowset_adopt(scratch, roaring_bitmap_from_range(start, start + BLOCK_IDS, 1));
    rowset *block = rowset_and(scratch, rows, range);
    if (!block)
        return false;
    ROWSET_CHANGE(roaring_bitmap_run_optimize(block));

    size_t size = roaring_bitmap_portable_size_in_bytes(block);
    char *stored = task_alloc(blocks->task, PIECE_CHECKSUM_SIZE + size, 1);
    if (!stored)
        return false;
    roaring_bitmap_portable_serialize(block, stored + PIECE_CHECKSUM_SIZE);
    store_le64(stored, piece_checksum((struct bytes){stored + PIECE_CHECKSUM_SIZE, size}));
    struct block encoded = {rowset_count(block), {stored, PIECE_CHECKSUM_SIZE + size}};
    BUF_PUSH(blocks, encoded);
    return !blocks->failed;
}

static bool encode_rows(struct buf *blocks, const rowset *rows)
{
    struct task *scratch = task_scratch(blocks->task);
    for (roaring_uint32_iterator_t each = rowset_iterator(rows); scratch && each.has_value;) {
        uint32_t start = each.current_value / BLOCK_IDS * BLOCK_IDS;
        if (!encode_block(blocks, scratch, rows, start))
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
    } while ((too_many || too_large) && lease_may_sweep(txn) && lease_sweep(txn));

    if (too_many)
        return fail(txn->task, ERR_QUOTA,
                    "You have %" PRIu64 " entity sets (the sets_per_owner limit); release some",
                    limits->sets_per_owner);
    return !too_large ||
           fail(txn->task, ERR_QUOTA,
                "Entity sets would take more than %" PRIu64 " bytes (the sets_total_size limit)",
                limits->sets_total_size);
}

static bool put_set(struct txn *txn, const struct new_set *set, const struct buf *blocks)
{
    struct set_writer writer = {.cursor = cursor_open(txn, TABLE_PARTS),
                                .id = &set->id,
                                .size = SET_OVERHEAD,
                                .with_checksums = checksums_are_on(txn),
                                .detail = buf_make(txn->task)};
    buf_append(&writer.detail, (char[SET_DETAIL_SIZE]){0}, SET_DETAIL_SIZE);
    if (!(set->rows ? put_blocks(&writer, blocks) : put_list(&writer, set->list)) ||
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

static enum ending store_unless_there(struct txn *txn, void *argument)
{
    const struct storing *storing = argument;
    const struct new_set *set = storing->set;
    struct lease existing;
    if (lease_get_stored(txn, LEASE_SET, &set->id, &existing)) {
        if (!lease_has_ended(txn, &existing))
            return ENDING_ROLLBACK;
        lease_drop(txn, LEASE_SET, &set->id);
    }
    lease_sweep_if_overdue(txn);
    return commit_if(put_set(txn, set, &storing->blocks));
}

bool entity_set_store(struct store *store, struct task *task, const struct new_set *set)
{
    /* Encoded first, since all other writers wait for what is done in the transaction. */
    struct storing storing = {.set = set, .blocks = buf_make(task)};
    return (!set->rows || encode_rows(&storing.blocks, set->rows)) &&
           store_write_sets(store, task, store_unless_there, &storing);
}
