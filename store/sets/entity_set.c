/* The half of entity_set.h that reads. */
#include "store/sets/entity_set.h"

#include "store/sets/piece.h"

bool entity_set_of_lease(struct txn *txn, const struct lease *lease, struct entity_set *set)
{
    const char *detail = lease->detail.ptr;
    if (lease->detail.len >= SET_DETAIL_SIZE) {
        *set = (struct entity_set){.txn = txn,
                                   .lease = *lease,
                                   .dataclass_number = load_le16(detail),
                                   .count = load_le32(detail + 2),
                                   .ordered = detail[6],
                                   .checksums = bytes_from(lease->detail, SET_DETAIL_SIZE)};
        size_t pieces = set->ordered && lease->has_checksum
                            ? ((size_t)set->count + PIECE_IDS - 1) / PIECE_IDS
                            : 0;
        if (set->checksums.len == pieces * CHECKSUM_SIZE)
            return true;
    }
    return txn_damaged(txn, "the header of an entity set has the wrong size");
}

bool entity_set_check_count(const struct entity_set *set)
{
    struct key prefix, last;
    lease_key(&prefix, LEASE_SET, &set->lease.id);
    piece_key(&last, &set->lease.id, set->count, 0);
    struct cursor *cursor = cursor_open(set->txn, TABLE_PARTS);
    bool found =
        cursor_seek(cursor, key_bytes(&last)) && bytes_starts(cursor->key, key_bytes(&prefix));
    cursor_close(cursor);
    bool agrees = found ? bytes_equal(cursor->key, key_bytes(&last)) : !set->count;
    return !set->txn->failed &&
           (agrees ||
            txn_damaged(set->txn, "the count of an entity set is not that of its members"));
}

bool entity_set_open(struct txn *txn, const struct uuid *id, struct entity_set *set)
{
    struct lease lease;
    return lease_get(txn, LEASE_SET, id, &lease) && entity_set_of_lease(txn, &lease, set) &&
           entity_set_check_count(set);
}

struct piece {
    size_t start, end; /* positions in the set */
    struct bytes ids;  /* of an ordered set */
    rowset *rows;      /* of an unordered one */
};

static bool decode_bitmap(struct task *task, struct bytes stored, struct piece *piece)
{
    /* CRoaring checks the length of what it reads, but trusts its counts. */
    if (stored.len <= PIECE_CHECKSUM_SIZE ||
        load_le64(stored.ptr) != piece_checksum(bytes_from(stored, PIECE_CHECKSUM_SIZE)))
        return false;
    piece->rows =
        rowset_adopt(task, roaring_bitmap_portable_deserialize_safe(
                               stored.ptr + PIECE_CHECKSUM_SIZE, stored.len - PIECE_CHECKSUM_SIZE));
    return piece->rows != NULL;
}

static bool join_parts(struct cursor *cursor, struct task *task, struct piece *piece)
{
    struct bytes prefix = bytes_slice(cursor->key, 0, cursor->key.len - 1);
    struct buf joined = buf_make(task);
    do
        buf_put(&joined, cursor->value);
    while (cursor_next(cursor) && bytes_starts(cursor->key, prefix));
    return !joined.failed && decode_bitmap(task, buf_bytes(&joined), piece);
}

static bool passes_checksum(const struct entity_set *set, const struct piece *piece)
{
    return !set->checksums.len ||
           load_le32(set->checksums.ptr + piece->start / PIECE_IDS * CHECKSUM_SIZE) ==
               piece_list_checksum(piece->ids, (uint32_t)piece->end);
}

static bool decode_piece(const struct entity_set *set, struct task *task, struct cursor *cursor,
                         struct piece *piece)
{
    *piece = (struct piece){.end = load_be32(cursor->key.ptr + cursor->key.len - 5),
                            .ids = cursor->value};
    if (set->ordered ? piece->ids.len % 4 != 0 : !join_parts(cursor, task, piece))
        return false;
    size_t count = set->ordered ? piece->ids.len / 4 : rowset_count(piece->rows);
    piece->start = piece->end - count;
    return count && count <= piece->end && piece->end <= set->count && passes_checksum(set, piece);
}

/* The piece that holds `position`, given the cursor's move to it. */
static bool take_piece(const struct entity_set *set, struct task *task, struct cursor *cursor,
                       bool has_moved, size_t position, struct piece *piece)
{
    bool read =
        has_moved && cursor->key.len == LEASE_KEY_SIZE + 5 && cursor->key.ptr[0] == LEASE_SET &&
        memcmp(cursor->key.ptr + 1, &set->lease.id, sizeof set->lease.id) == 0 &&
        decode_piece(set, task, cursor, piece) && piece->start <= position && position < piece->end;
    return read || (!task_failed(task) &&
                    txn_damaged(set->txn, "members of an entity set are missing or altered"));
}

static bool seek_piece(const struct entity_set *set, struct cursor *cursor, size_t position)
{
    struct key key;
    piece_key(&key, &set->lease.id, (uint32_t)position + 1, 0);
    return cursor_seek(cursor, key_bytes(&key));
}

static bool read_piece(const struct entity_set *set, struct task *task, size_t position,
                       struct piece *piece)
{
    struct cursor *cursor = cursor_open(set->txn, TABLE_PARTS);
    bool read = take_piece(set, task, cursor, seek_piece(set, cursor, position), position, piece);
    cursor_close(cursor);
    return read;
}

static void append_ids(struct buf *ids, const char *stored, size_t count)
{
    uint32_t *room = (void *)buf_room(ids, 4 * count);
    for (size_t i = 0; room && i < count; i++)
        room[i] = load_le32(stored + 4 * i);
    ids->len += room ? 4 * count : 0;
}

bool entity_set_page(const struct entity_set *set, struct task *task, size_t skip, size_t top,
                     struct buf *ids)
{
    size_t end = skip < set->count ? skip + MIN(top, set->count - skip) : 0;
    struct piece piece;
    if (end)
        buf_room(ids, 4 * (end - skip));
    for (size_t at = skip; at < end; at = piece.end) {
        if (!read_piece(set, task, at, &piece))
            return false;
        size_t offset = at - piece.start, count = MIN(end, piece.end) - at;
        if (set->ordered)
            append_ids(ids, piece.ids.ptr + 4 * offset, count);
        else
            rowset_page(piece.rows, offset, count, ids);
    }
    return !ids->failed;
}

rowset *entity_set_rows(const struct entity_set *set, struct task *task)
{
    rowset *rows = rowset_new(task);
    struct task *scratch = rows ? task_scratch(task) : NULL;
    struct piece piece;
    for (size_t at = 0; scratch && at < set->count; at = piece.end) {
        if (!read_piece(set, scratch, at, &piece))
            return NULL;
        ROWSET_CHANGE(roaring_bitmap_or_inplace(rows, piece.rows));
        task_rewind(scratch);
    }
    return scratch ? rows : NULL;
}

bool entity_set_each_run(const struct entity_set *set,
                         void (*take)(void *context, const void *ids, size_t count), void *context)
{
    struct cursor *cursor = cursor_open(set->txn, TABLE_PARTS);
    struct piece piece;
    for (size_t at = 0; at < set->count; at = piece.end) {
        bool has_moved = at ? cursor_next(cursor) : seek_piece(set, cursor, 0);
        if (!take_piece(set, set->txn->task, cursor, has_moved, at, &piece))
            return false;
        take(context, piece.ids.ptr + 4 * (at - piece.start), piece.end - at);
    }
    cursor_close(cursor);
    return true;
}
