/* LMDB has no setting for how full its pages get, so entries that are deleted again steer it.
 *
 * A full page is split in halves, unless the new key is its last. Rising keys that share their page
 * with the next prefix would so leave every page half empty. A *wall* keeps the two apart.
 *
 * Even a new last key takes the one before it along to the next page, which wastes up to half a
 * page. A small *filler* goes in that one's place.
 *
 * In a page that is full to the brim, any later insert means a split, which adds to its commit and
 * soon doubles the table. So one key on each page carries *padding* until the next is begun. */
#include "store/kv/internal.h"

enum {
    ENTRY_OVERHEAD = 10, /* LMDB's header and offset */
    LARGEST_ENTRY = PAGE_VALUE_SIZE / 2,
    PADDING = PAGE_VALUE_SIZE / 10,
    MOST_BETWEEN_WALLS = 1 << 20,
};

static const char zeroes[LARGEST_ENTRY];

/* What it takes of its leaf. A large value has pages of its own, and leaves only their number. */
static size_t entry_size(size_t key_size, size_t value_size)
{
    size_t size = ENTRY_OVERHEAD + key_size + value_size;
    if (size > LARGEST_ENTRY)
        size = ENTRY_OVERHEAD + key_size + sizeof(size_t);
    return size + size % 2;
}

static MDB_stat table_stat(const struct cursor *cursor)
{
    MDB_stat stat = {0};
    mdb_stat(cursor->txn->mdb, cursor->txn->env->tables[cursor->table], &stat);
    return stat;
}

static bool delete_key(struct bulk_load *load, const struct key *key)
{
    return txn_delete(load->cursor->txn, load->cursor->table, key_bytes(key));
}

static struct key wall_key(const struct bulk_load *load, uint8_t number)
{
    struct key key = {0};
    key_add(&key, load->prefix.ptr, load->prefix.len);
    key_add64(&key, UINT64_MAX);
    key_add8(&key, number);
    return key;
}

/* Two entries of half a page each do not fit on a page with any other, so the second starts one. */
static bool build_wall(struct bulk_load *load)
{
    struct cursor *cursor = load->cursor;
    struct key first = wall_key(load, 1), second = wall_key(load, 2);
    struct bytes half = {zeroes, LARGEST_ENTRY - ENTRY_OVERHEAD - first.len};
    if (table_stat(cursor).ms_psize != FILE_PAGE_SIZE || !cursor_seek(cursor, key_bytes(&first)))
        return !cursor->txn->failed;
    load->has_wall = true;
    return cursor_put(cursor, key_bytes(&second), half) &&
           cursor_put(cursor, key_bytes(&first), half) && delete_key(load, &first);
}

/* A delete can make LMDB move an entry across the wall, so it is built anew now and then. */
static bool keep_apart(struct bulk_load *load, size_t size)
{
    load->loaded += size;
    if (!load->prefix.len || load->loaded < MAX(load->next_wall, (size_t)PAGE_VALUE_SIZE))
        return true;
    load->next_wall = load->loaded + MIN(3 * load->loaded, (size_t)MOST_BETWEEN_WALLS);
    return build_wall(load);
}

static bool remove_padding(struct bulk_load *load)
{
    struct bytes padded = load->padded;
    load->padded = NO_BYTES;
    return !padded.ptr || txn_put(load->cursor->txn, load->cursor->table, padded, NO_BYTES);
}

bool bulk_load_put(struct bulk_load *load, struct bytes key)
{
    size_t size = entry_size(key.len, 0);
    if (!load->cursor || !keep_apart(load, size))
        return false;
    load->on_page += size;
    if (load->on_page + PADDING < PAGE_VALUE_SIZE)
        return cursor_put(load->cursor, key, NO_BYTES);

    bool put =
        cursor_put(load->cursor, key, (struct bytes){zeroes, PADDING}) && remove_padding(load);
    load->padded = key;
    load->on_page = 0;
    return put;
}

static bool remove_filler(struct bulk_load *load)
{
    if (!load->filler.len)
        return true;
    load->on_page -= MIN(load->on_page, entry_size(load->filler.len, 0));
    bool removed = delete_key(load, &load->filler);
    load->filler.len = 0;
    return removed;
}

/* Follows how full the last page is. That is known from its split on. */
static bool put_on_page(struct bulk_load *load, struct bytes key, struct bytes value)
{
    size_t size = entry_size(key.len, value.len), leaves = table_stat(load->cursor).ms_leaf_pages;
    if (!cursor_put(load->cursor, key, value))
        return false;
    bool has_split = table_stat(load->cursor).ms_leaf_pages > leaves;
    load->on_page = size + (has_split ? load->last_size : load->on_page);
    load->last_size = size;
    return true;
}

static bool put_filler(struct bulk_load *load)
{
    if (load->on_page + entry_size(load->last.len + 1, 0) > PAGE_VALUE_SIZE)
        return true;
    key_add(&load->filler, load->last.data, load->last.len);
    key_add8(&load->filler, 0);
    return put_on_page(load, key_bytes(&load->filler), NO_BYTES);
}

bool bulk_load_append(struct bulk_load *load, struct bytes key, struct bytes value)
{
    size_t size = entry_size(key.len, value.len);
    if (!load->cursor || !keep_apart(load, size))
        return false;
    /* The old filler stays this long, since LMDB refills an emptier page from its neighbour. */
    if (load->on_page + size > PAGE_VALUE_SIZE && !remove_filler(load))
        return false;
    if (load->on_page + size > PAGE_VALUE_SIZE && !put_filler(load))
        return false;
    load->last.len = 0;
    key_add(&load->last, key.ptr, key.len);
    return put_on_page(load, key, value);
}

bool bulk_load_end(struct bulk_load *load)
{
    if (!load->cursor || !remove_padding(load) || !remove_filler(load))
        return false;
    if (!load->has_wall)
        return true;
    struct key wall = wall_key(load, 2);
    load->has_wall = false;
    return delete_key(load, &wall);
}
