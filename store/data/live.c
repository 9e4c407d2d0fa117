#include "store/data/live.h"

#include "store/data/counters.h"

enum { CHUNK_WORDS = LIVE_CHUNK_SIZE / 8, CHUNKS = (UINT32_MAX / LIVE_CHUNK_ROWS) + 1 };

static const char no_rows[LIVE_CHUNK_SIZE];

/* Calls `visit` with each stored chunk, until it returns false. */
static bool each_chunk(struct txn *txn, const struct dataclass *dataclass,
                       bool (*visit)(void *context, uint32_t chunk, const char *bits),
                       void *context)
{
    struct key prefix;
    key_start(&prefix, dataclass->number);
    struct cursor *cursor = cursor_open(txn, TABLE_LIVE);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        uint32_t chunk = cursor->key.len == 6 ? load_be32(cursor->key.ptr + 2) : CHUNKS;
        if (chunk >= CHUNKS || cursor->value.len != LIVE_CHUNK_SIZE)
            txn_damaged(txn, "a chunk of the live bitmap is malformed");
        else if (!visit(context, chunk, cursor->value.ptr))
            break;
    }
    cursor_close(cursor);
    return !task_failed(txn->task);
}

static bool add_to_builder(void *builder, uint32_t chunk, const char *bits)
{
    uint64_t words[CHUNK_WORDS];
    for (size_t i = 0; i < CHUNK_WORDS; i++)
        words[i] = load_le64(bits + 8 * i);
    rowset_builder_add(builder, chunk * CHUNK_WORDS, words, CHUNK_WORDS);
    return true;
}

rowset *live_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass)
{
    struct rowset_builder *builder = rowset_builder_new(task);
    return builder && each_chunk(txn, dataclass, add_to_builder, builder)
               ? rowset_builder_finish(builder)
               : NULL;
}

struct pager {
    size_t skip, wanted;
    struct buf *ids;
};

static void page_word(struct pager *pager, uint32_t first, uint64_t word)
{
    for (; word && pager->wanted; word &= word - 1) {
        uint32_t id = first + (uint32_t)__builtin_ctzll(word);
        if (pager->skip) {
            pager->skip--;
        } else {
            BUF_PUSH(pager->ids, id);
            pager->wanted--;
        }
    }
}

static bool page_chunk(void *context, uint32_t chunk, const char *bits)
{
    struct pager *pager = context;
    size_t in_chunk = pager->skip ? count_bits(bits, CHUNK_WORDS) : 1;
    if (in_chunk <= pager->skip) {
        pager->skip -= in_chunk;
        return true;
    }
    for (uint32_t i = 0; i < CHUNK_WORDS && pager->wanted; i++) {
        size_t in_word = count_bits(bits + 8 * i, 1);
        if (in_word <= pager->skip)
            pager->skip -= in_word;
        else
            page_word(pager, chunk * LIVE_CHUNK_ROWS + 64 * i, load_le64(bits + 8 * i));
    }
    return pager->wanted > 0;
}

bool live_page(struct txn *txn, const struct dataclass *dataclass, size_t skip, size_t top,
               struct buf *ids)
{
    return each_chunk(txn, dataclass, page_chunk, &(struct pager){skip, top, ids});
}

struct live_map {
    struct task *task;
    uint32_t last_chunk; /* one past all that can be stored, so it has no rows */
    const char **chunks;
};

/* Copies lie closer together than LMDB's half-filled pages, so more of them stay in the cache. */
static bool add_to_map(void *context, uint32_t chunk, const char *bits)
{
    struct live_map *map = context;
    char *copy = task_alloc(map->task, 1, LIVE_CHUNK_SIZE);
    if (copy && chunk < map->last_chunk)
        map->chunks[chunk] = memcpy(copy, bits, LIVE_CHUNK_SIZE);
    return copy != NULL;
}

struct live_map *live_map_open(struct txn *txn, struct task *task,
                               const struct dataclass *dataclass)
{
    struct live_map *map = NEW(task, struct live_map);
    if (!map)
        return NULL;
    map->task = task;
    map->last_chunk = counters_get(txn, dataclass).last_row / LIVE_CHUNK_ROWS + 1;
    if (!(map->chunks = task_alloc(task, map->last_chunk + 1, sizeof *map->chunks)))
        return NULL;
    for (size_t chunk = 0; chunk <= map->last_chunk; chunk++)
        map->chunks[chunk] = no_rows;
    return each_chunk(txn, dataclass, add_to_map, map) ? map : NULL;
}

size_t live_map_filter(const struct live_map *map, const void *ids, size_t count, uint32_t *kept)
{
    const char *const *chunks = map->chunks;
    uint32_t last_chunk = map->last_chunk;
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t id = load_le32((const char *)ids + 4 * i);
        const char *bits = chunks[MIN(id / LIVE_CHUNK_ROWS, last_chunk)];
        kept[length] = id;
        length += (size_t)((unsigned char)bits[id % LIVE_CHUNK_ROWS / 8] >> id % 8) & 1;
    }
    return length;
}

bool live_mark(struct txn *txn, const struct dataclass *dataclass, const rowset *rows, bool live)
{
    for (roaring_uint32_iterator_t each = rowset_iterator(rows); each.has_value;) {
        uint32_t chunk = each.current_value / LIVE_CHUNK_ROWS;
        struct key key;
        key_start(&key, dataclass->number);
        key_add32(&key, chunk);
        struct bytes stored = txn_get(txn, TABLE_LIVE, key_bytes(&key));
        if (stored.ptr && stored.len != LIVE_CHUNK_SIZE)
            return txn_damaged(txn, "a chunk of the live bitmap is malformed");

        unsigned char bits[LIVE_CHUNK_SIZE];
        memcpy(bits, stored.ptr ? stored.ptr : no_rows, sizeof bits);
        for (; each.has_value && each.current_value / LIVE_CHUNK_ROWS == chunk;
             rowset_advance(&each)) {
            unsigned char *byte = &bits[each.current_value % LIVE_CHUNK_ROWS / 8];
            unsigned bit = 1U << each.current_value % 8;
            *byte = (unsigned char)(live ? *byte | bit : *byte & ~bit);
        }
        txn_put_unless_zero(txn, TABLE_LIVE, key_bytes(&key),
                            (struct bytes){(const char *)bits, sizeof bits});
    }
    return !txn->failed;
}
