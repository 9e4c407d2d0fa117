#include "store/data/postings.h"

enum {
    ID_SIZE = 4,
    LONGEST_STEP = 5,
    CUT_SIZE = 256, /* where a block that would be too large ends, so that both parts have room */
    ROWS_AT_ONCE = 4096, /* that are merged into one stored block */
};

static bool read_steps(struct bytes steps, uint32_t first, struct posting_block *block)
{
    uint64_t id = first;
    size_t count = 0;
    block->ids[count++] = first;
    for (size_t at = 0; at < steps.len;) {
        uint64_t byte = (uint8_t)steps.ptr[at++], step = byte & 0x7F;
        for (unsigned shift = 7; byte & 0x80; shift += 7) {
            if (at == steps.len || shift == 7 * LONGEST_STEP)
                return false;
            byte = (uint8_t)steps.ptr[at++];
            step |= (byte & 0x7F) << shift;
        }
        if (!step)
            return false;
        id += step;
        block->ids[count++] = (uint32_t)id;
    }
    block->count = count;
    return first && id <= UINT32_MAX;
}

static bool decode(struct bytes key, struct bytes value, struct posting_block *block)
{
    if (key.len <= ID_SIZE || value.len > ID_SIZE + POSTING_BLOCK_SIZE ||
        (value.len && value.len <= ID_SIZE))
        return false;
    block->term = bytes_slice(key, 0, key.len - ID_SIZE);
    return read_steps(value.len ? bytes_from(value, ID_SIZE) : NO_BYTES,
                      load_be32(key.ptr + block->term.len), block) &&
           (!value.len || load_le32(value.ptr) == block->ids[block->count - 1]);
}

bool postings_read(struct txn *txn, const struct cursor *cursor, struct posting_block *block)
{
    return decode(cursor->key, cursor->value, block) ||
           txn_damaged(txn, "a block of a keyword or object index cannot be decoded");
}

static void block_key(struct key *key, struct bytes term, uint32_t first)
{
    key->len = 0;
    key_add(key, term.ptr, term.len);
    key_add32(key, first);
}

static bool stands_in(const struct cursor *cursor, struct bytes term)
{
    return cursor->key.len == term.len + ID_SIZE && bytes_starts(cursor->key, term);
}

/* The block in which `row` belongs: the last that starts no later, or else the first. Without any,
 * `block` is empty. */
static bool find_block(struct txn *txn, struct cursor *cursor, struct bytes term, uint32_t row,
                       struct posting_block *block)
{
    struct key after;
    block_key(&after, term, row);
    key_add8(&after, 0);
    block->count = 0;
    bool found = (cursor_seek_before(cursor, key_bytes(&after)) && stands_in(cursor, term)) ||
                 (cursor_seek(cursor, key_bytes(&after)) && stands_in(cursor, term));
    return found ? postings_read(txn, cursor, block) : !txn->failed;
}

bool postings_have(struct txn *txn, struct cursor *cursor, struct bytes term, uint32_t row)
{
    struct posting_block block;
    if (!find_block(txn, cursor, term, row, &block))
        return false;
    for (size_t i = 0; i < block.count; i++)
        if (block.ids[i] == row)
            return true;
    return false;
}

static size_t write_step(char *to, uint32_t step)
{
    size_t size = 0;
    for (; step > 0x7F; step >>= 7)
        to[size++] = (char)(step | 0x80);
    to[size++] = (char)step;
    return size;
}

struct encoded {
    struct key key;
    struct bytes value;
    char room[ID_SIZE + POSTING_BLOCK_SIZE + LONGEST_STEP];
};

/* Takes one block off the start of `rows`. */
static void encode(struct bytes term, struct rowlist *rows, struct encoded *block)
{
    const uint32_t *ids = rows->ids;
    size_t taken = 1, size = 0, taken_at_cut = 1, size_at_cut = 0;
    for (; taken < rows->count && size <= POSTING_BLOCK_SIZE; taken++) {
        if (size <= CUT_SIZE) {
            taken_at_cut = taken;
            size_at_cut = size;
        }
        size += write_step(block->room + ID_SIZE + size, ids[taken] - ids[taken - 1]);
    }
    if (size > POSTING_BLOCK_SIZE) {
        taken = taken_at_cut;
        size = size_at_cut;
    }

    block_key(&block->key, term, ids[0]);
    store_le32(block->room, ids[taken - 1]);
    block->value = (struct bytes){block->room, size ? ID_SIZE + size : 0};
    *rows = (struct rowlist){rows->ids + taken, rows->count - taken};
}

bool postings_append(struct bulk_load *load, struct bytes term, struct rowlist rows)
{
    for (struct encoded block; rows.count;) {
        encode(term, &rows, &block);
        if (!bulk_load_append(load, key_bytes(&block.key), block.value))
            return false;
    }
    return true;
}

static bool replace_block(struct txn *txn, struct cursor *cursor, struct bytes term,
                          const struct posting_block *old, struct rowlist rows)
{
    struct encoded block;
    if (old->count && (!rows.count || rows.ids[0] != old->ids[0])) {
        block_key(&block.key, term, old->ids[0]);
        txn_delete(txn, TABLE_INDEXES, key_bytes(&block.key));
    }
    while (rows.count) {
        encode(term, &rows, &block);
        cursor_put(cursor, key_bytes(&block.key), block.value);
    }
    return !txn->failed;
}

static size_t merge(const struct posting_block *old, struct rowlist rows, bool add, uint32_t *to)
{
    size_t count = 0, at = 0;
    for (size_t i = 0; i < rows.count; i++) {
        while (at < old->count && old->ids[at] < rows.ids[i])
            to[count++] = old->ids[at++];
        at += at < old->count && old->ids[at] == rows.ids[i];
        if (add)
            to[count++] = rows.ids[i];
    }
    while (at < old->count)
        to[count++] = old->ids[at++];
    return count;
}

/* Changes the block of the first of `rows`. Returns how many belonged there, or 0 on failure. */
static size_t change_block(struct txn *txn, struct cursor *cursor, struct bytes term,
                           struct rowlist rows, bool add)
{
    struct posting_block old;
    if (!find_block(txn, cursor, term, rows.ids[0], &old))
        return 0;
    bool has_next = old.count && cursor_next(cursor) && stands_in(cursor, term);
    uint64_t next = has_next ? load_be32(cursor->key.ptr + term.len) : UINT64_MAX;
    if (has_next && next <= old.ids[old.count - 1])
        return txn_damaged(txn, "blocks of a keyword or object index overlap");

    size_t taken = 1;
    while (taken < MIN(rows.count, (size_t)ROWS_AT_ONCE) && rows.ids[taken] < next)
        taken++;
    uint32_t ids[COUNT(old.ids) + ROWS_AT_ONCE];
    struct rowlist merged = {ids, merge(&old, (struct rowlist){rows.ids, taken}, add, ids)};
    return replace_block(txn, cursor, term, &old, merged) ? taken : 0;
}

bool postings_change(struct txn *txn, struct cursor *cursor, struct bytes term, struct rowlist rows,
                     bool add)
{
    while (rows.count) {
        size_t taken = change_block(txn, cursor, term, rows, add);
        if (!taken)
            return false;
        rows = (struct rowlist){rows.ids + taken, rows.count - taken};
    }
    return true;
}
