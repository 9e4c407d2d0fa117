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
    struct txn *txn;
    const struct dataclass *dataclass;
    size_t size;
    char *bits; /* a copy of all chunks, or NULL */
};

static struct bytes chunk_key(struct key *key, const struct dataclass *dataclass, uint32_t chunk)
{
    key_start(key, dataclass->number);
    key_add32(key, chunk);
    return key_bytes(key);
}

static const char *get_chunk(struct txn *txn, const struct dataclass *dataclass, uint32_t chunk)
{
    struct key key;
    struct bytes stored = txn_get(txn, TABLE_LIVE, chunk_key(&key, dataclass, chunk));
    if (stored.ptr && stored.len != LIVE_CHUNK_SIZE)
        txn_report_damage(txn, "a chunk of the live bitmap is malformed");
    return stored.len == LIVE_CHUNK_SIZE ? stored.ptr : no_rows;
}

static size_t chunks_in_use(struct txn *txn, const struct dataclass *dataclass)
{
    return counters_get(txn, dataclass).last_row / LIVE_CHUNK_ROWS + 1;
}

bool live_is_few(struct txn *txn, const struct dataclass *dataclass, size_t count)
{
    return count <= chunks_in_use(txn, dataclass);
}

static bool add_to_map(void *context, uint32_t chunk, const char *bits)
{
    struct live_map *map = context;
    if ((size_t)chunk * LIVE_CHUNK_SIZE < map->size)
        memcpy(map->bits + (size_t)chunk * LIVE_CHUNK_SIZE, bits, LIVE_CHUNK_SIZE);
    return true;
}

struct live_map *live_map_open(struct txn *txn, struct task *task,
                               const struct dataclass *dataclass, size_t count)
{
    struct live_map *map = NEW(task, struct live_map);
    if (!map)
        return NULL;
    *map = (struct live_map){.txn = txn, .dataclass = dataclass};
    if (live_is_few(txn, dataclass, count))
        return map;
    /* One word more, for the ids that were never given out. */
    map->size = chunks_in_use(txn, dataclass) * LIVE_CHUNK_SIZE;
    map->bits = task_zalloc(task, map->size + 4, 1);
    return map->bits && each_chunk(txn, dataclass, add_to_map, map) ? map : NULL;
}

static size_t filter_by_lookups(const struct live_map *map, const char *ids, size_t count,
                                uint32_t *kept)
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t id = load_le32(ids + 4 * i);
        const char *bits = get_chunk(map->txn, map->dataclass, id / LIVE_CHUNK_ROWS);
        if ((unsigned char)bits[id % LIVE_CHUNK_ROWS / 8] >> id % 8 & 1)
            kept[length++] = id;
    }
    return length;
}

/* 1 or 0, and without a branch. */
static inline uint32_t live_bit(const char *bits, uint32_t words, uint32_t id)
{
    return load_le32(bits + 4 * (size_t)MIN(id / 32, words)) >> id % 32 & 1;
}

size_t live_map_filter(const struct live_map *map, const void *ids, size_t count, uint32_t *kept)
{
    if (!map->bits)
        return filter_by_lookups(map, ids, count, kept);
    const char *bits = map->bits;
    uint32_t words = (uint32_t)(map->size / 4);
    size_t length = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint32_t id = load_le32((const char *)ids + 4 * i);
        kept[length] = id;
        length += live_bit(bits, words, id);
    }
    return length;
}

bool live_mark(struct txn *txn, const struct dataclass *dataclass, const rowset *rows, bool live)
{
    for (roaring_uint32_iterator_t each = rowset_iterator(rows); each.has_value;) {
        uint32_t chunk = each.current_value / LIVE_CHUNK_ROWS;
        unsigned char bits[LIVE_CHUNK_SIZE];
        memcpy(bits, get_chunk(txn, dataclass, chunk), sizeof bits);
        for (; each.has_value && each.current_value / LIVE_CHUNK_ROWS == chunk;
             rowset_advance(&each)) {
            unsigned char *byte = &bits[each.current_value % LIVE_CHUNK_ROWS / 8];
            unsigned bit = 1U << each.current_value % 8;
            *byte = (unsigned char)(live ? *byte | bit : *byte & ~bit);
        }
        struct key key;
        txn_put_unless_zero(txn, TABLE_LIVE, chunk_key(&key, dataclass, chunk),
                            (struct bytes){(const char *)bits, sizeof bits});
    }
    return !txn->failed;
}
