#include "store/query/scan.h"

#include "core/query/kernel.h"
#include "store/data/counters.h"

enum { CHUNK_WORDS = COLUMN_CHUNK_ROWS / 64, CACHED_CHUNKS = 65536 };

/* The chunk that is not yet sealed, from its rows. */
static const char *compute_tail(struct txn *txn, struct task *task,
                                const struct attribute *attribute, uint32_t chunk)
{
    char *keys = task_zalloc(task, 1, COLUMN_CHUNK_SIZE);
    struct row_reader reader = row_reader_open(txn, attribute->owner);
    struct row row = {.id = MAX(chunk * COLUMN_CHUNK_ROWS, 1U) - 1};
    uint64_t key;
    while (keys && row_read_after(&reader, row.id, &row) &&
           column_key_of(task, attribute, row_value(&row, attribute), &key))
        store_le64(keys + 8 * (row.id % COLUMN_CHUNK_ROWS), key);
    row_reader_close(&reader);
    return task_failed(task) ? NULL : keys;
}

struct scan {
    struct rowset_builder *builder;
    kernel *run;
    uint64_t low, width;
};

/* The processor does not read ahead across pages, so the `next` chunk is fetched meanwhile. */
static void scan_chunk(const struct scan *scan, uint32_t chunk, const char *keys, const char *next)
{
    enum { WORD_SIZE = 64 * 8, LINE_SIZE = 64 };
    uint64_t words[CHUNK_WORDS];
    for (size_t w = 0; w < CHUNK_WORDS; w++) {
        for (size_t at = 0; next && at < WORD_SIZE; at += LINE_SIZE)
            __builtin_prefetch(next + w * WORD_SIZE + at);
        scan->run(keys + w * WORD_SIZE, scan->low, scan->width, &words[w], 1);
    }
    rowset_builder_add(scan->builder, chunk * CHUNK_WORDS, words, CHUNK_WORDS);
}

static void scan_stored(const struct scan *scan, struct txn *txn, const struct attribute *attribute,
                        uint32_t sealed)
{
    struct key first;
    column_chunk_key(&first, attribute, 0);
    struct cursor *cursor = cursor_open(txn, TABLE_COLUMNS);
    const char *keys = NULL;
    uint32_t chunk = 0;
    EACH_WITH_PREFIX (cursor, bytes_slice(key_bytes(&first), 0, 4)) {
        uint32_t next = cursor->key.len == first.len ? load_be32(cursor->key.ptr + 4) : sealed;
        if (next >= sealed || cursor->value.len != COLUMN_CHUNK_SIZE) {
            txn_damaged(txn, "a chunk of a column is malformed");
            break;
        }
        if (keys)
            scan_chunk(scan, chunk, keys, cursor->value.ptr);
        keys = cursor->value.ptr;
        chunk = next;
    }
    if (keys)
        scan_chunk(scan, chunk, keys, NULL);
    cursor_close(cursor);
}

static void scan_touched(const struct scan *scan, struct txn *txn,
                         const struct attribute *attribute, uint32_t sealed, const rowset *within)
{
    roaring_uint32_iterator_t each = rowset_iterator(within);
    while (each.has_value && each.current_value / COLUMN_CHUNK_ROWS < sealed) {
        uint32_t chunk = each.current_value / COLUMN_CHUNK_ROWS;
        scan_chunk(scan, chunk, column_chunk(txn, attribute, chunk), NULL);
        rowset_seek(&each, (chunk + 1) * COLUMN_CHUNK_ROWS);
    }
}

rowset *column_scan(struct txn *txn, struct task *task, const struct attribute *attribute,
                    const rowset *within, uint64_t low, uint64_t high)
{
    struct scan scan = {rowset_builder_new(task), kernel_best(), low, high - low};
    uint32_t sealed = column_sealed_chunks(counters_get(txn, attribute->owner).last_row);
    if (!scan.builder || low > high)
        return scan.builder ? rowset_new(task) : NULL;

    if (within && rowset_count(within) < sealed)
        scan_touched(&scan, txn, attribute, sealed, within);
    else
        scan_stored(&scan, txn, attribute, sealed);
    if (!within || roaring_bitmap_maximum(within) / COLUMN_CHUNK_ROWS >= sealed) {
        const char *tail = compute_tail(txn, task, attribute, sealed);
        if (tail)
            scan_chunk(&scan, sealed, tail, NULL);
    }
    rowset *found = rowset_builder_finish(scan.builder);
    return within ? rowset_and(task, found, within) : found;
}

struct column {
    struct txn *txn;
    struct task *task;
    const struct attribute *attribute;
    uint32_t sealed, mask;
    struct cached_chunk {
        const char *keys;
        uint32_t chunk;
    } * cache;
};

struct column *column_open(struct txn *txn, struct task *task, const struct attribute *attribute)
{
    struct column *column = NEW(task, struct column);
    if (!column)
        return NULL;
    *column = (struct column){
        txn, task, attribute, column_sealed_chunks(counters_get(txn, attribute->owner).last_row),
        0,   NULL};
    while (column->mask < column->sealed && column->mask < CACHED_CHUNKS - 1)
        column->mask = 2 * column->mask + 1;
    column->cache = NEW_ARRAY(task, struct cached_chunk, column->mask + 1);
    return column->cache ? column : NULL;
}

bool column_fill(struct column *column, struct keyed *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t row = items[i].item, chunk = row / COLUMN_CHUNK_ROWS;
        struct cached_chunk *cached = &column->cache[chunk & column->mask];
        if (!cached->keys || cached->chunk != chunk) {
            cached->chunk = chunk;
            cached->keys = chunk == column->sealed
                               ? compute_tail(column->txn, column->task, column->attribute, chunk)
                               : column_chunk(column->txn, column->attribute, chunk);
            if (!cached->keys)
                return false;
        }
        items[i].key = column_key_in_chunk(cached->keys, row);
    }
    return !task_failed(column->task);
}
