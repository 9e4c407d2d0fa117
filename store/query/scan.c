#include "store/query/scan.h"

#include "core/query/rowset_words.h"
#include "store/data/counters.h"
#include "store/data/live.h"

enum { NO_CHUNK = UINT32_MAX / CHUNK_ROWS + 1, KEY_SIZE = 8, PREFIX_SIZE = 4, LINE_SIZE = 64 };

struct scan {
    struct txn *txn;
    struct task *task;
    const struct attribute *attribute;
    uint32_t sealed, next;
    bool skips_unsealed;

    struct cursor *cursor;
    uint32_t stored; /* the chunk that the cursor stands on */

    struct rowset_words *within;
    const rowset *stale; /* or NULL */
};

static void note_move(struct scan *scan, bool found)
{
    const struct cursor *cursor = scan->cursor;
    struct key first;
    column_chunk_key(&first, scan->attribute, 0);
    scan->stored = NO_CHUNK;
    if (!found || !bytes_starts(cursor->key, bytes_slice(key_bytes(&first), 0, PREFIX_SIZE)))
        return;
    if (cursor->key.len != KEY_SIZE || load_be32(cursor->key.ptr + PREFIX_SIZE) >= scan->sealed)
        txn_report_damage(scan->txn, "a chunk of a column has a wrong number");
    else
        scan->stored = load_be32(cursor->key.ptr + PREFIX_SIZE);
}

static void seek(struct scan *scan, uint32_t number)
{
    struct key key;
    column_chunk_key(&key, scan->attribute, number);
    note_move(scan, cursor_seek(scan->cursor, key_bytes(&key)));
}

struct scan *scan_open(struct txn *txn, struct task *task, const struct attribute *attribute,
                       const rowset *within)
{
    struct scan *scan = NEW(task, struct scan);
    if (!scan || !(scan->cursor = cursor_open(txn, TABLE_COLUMNS)))
        return NULL;
    scan->txn = txn;
    scan->task = task;
    scan->attribute = attribute;
    scan->sealed = column_sealed_chunks(counters_get(txn, attribute->owner).last_row);
    /* A stale chunk may not be stored, so the cursor alone would miss it. */
    if ((scan->stale = column_stale_rows(txn, attribute)) && !within &&
        !(within = live_rows(txn, task, attribute->owner)))
        return NULL;
    if (within && !(scan->within = rowset_words_open(task, within)))
        return NULL;
    seek(scan, 0);
    return scan;
}

struct scan *scan_open_sealed(struct txn *txn, struct task *task, const struct attribute *attribute,
                              const rowset *within, rowset **unsealed)
{
    struct scan *scan = scan_open(txn, task, attribute, within);
    uint32_t last = counters_get(txn, attribute->owner).last_row;
    if (!scan || !(*unsealed = rowset_new(task)))
        return NULL;
    scan->skips_unsealed = true;
    if (last / CHUNK_ROWS == scan->sealed && last)
        ROWSET_CHANGE(
            roaring_bitmap_add_range_closed(*unsealed, MAX(scan->sealed * CHUNK_ROWS, 1U), last));
    return !within || (*unsealed = rowset_and(task, *unsealed, within)) ? scan : NULL;
}

/* The next chunk that has rows `within`. */
static uint32_t next_within(struct scan *scan, struct mask *wanted)
{
    uint32_t first = rowset_words_find(scan->within, scan->next * MASK_WORDS);
    if (first == NO_WORD)
        return NO_CHUNK;
    *wanted = (struct mask){0};
    for (uint32_t w = first % MASK_WORDS; w < MASK_WORDS; w++)
        wanted->words[w] = rowset_words_get(scan->within, first - first % MASK_WORDS + w);
    return first / MASK_WORDS;
}

/* The processor does not read ahead across pages, so the chunk after it is fetched meanwhile. */
static struct bytes take_stored(struct scan *scan, uint32_t number)
{
    bool is_in_step = scan->stored >= number;
    if (!is_in_step)
        seek(scan, number);
    if (scan->stored != number)
        return NO_BYTES;
    struct bytes stored = scan->cursor->value;
    note_move(scan, cursor_next(scan->cursor));
    for (size_t at = 0; is_in_step && at < scan->cursor->value.len; at += LINE_SIZE)
        __builtin_prefetch(scan->cursor->value.ptr + at);
    return stored;
}

static bool is_stale(const struct scan *scan, uint32_t number)
{
    uint64_t first = (uint64_t)number * CHUNK_ROWS;
    return scan->stale && roaring_bitmap_range_cardinality(scan->stale, first, first + CHUNK_ROWS);
}

bool scan_next(struct scan *scan, struct chunk *chunk)
{
    while (scan && scan->next <= scan->sealed && task_may_spend(scan->task, PAGE_VALUE_SIZE)) {
        struct mask wanted;
        memset(&wanted, 0xFF, sizeof wanted);
        uint32_t number =
            scan->within ? next_within(scan, &wanted) : MIN(scan->stored, scan->sealed);
        if (number > scan->sealed || task_failed(scan->task))
            break;
        scan->next = number + 1;

        struct bytes stored = NO_BYTES;
        if (number < scan->sealed && !is_stale(scan, number))
            stored = take_stored(scan, number);
        else if (number < scan->sealed || !scan->skips_unsealed)
            column_compute(scan->txn, scan->task, scan->attribute, number, &wanted, &stored);
        *chunk = chunk_empty(scan->attribute, number);
        if (column_decode(scan->txn, stored, chunk) && mask_keep(&chunk->rows, &wanted))
            return true;
    }
    if (scan)
        cursor_close(scan->cursor);
    return false;
}

bool column_load(struct txn *txn, struct task *task, const struct attribute *attribute,
                 const rowset *within, struct column *column)
{
    struct buf chunks = buf_make(task);
    struct chunk chunk = {0};
    for (struct scan *scan = scan_open(txn, task, attribute, within); scan_next(scan, &chunk);)
        BUF_PUSH(&chunks, chunk);
    *column = (struct column){.chunks = BUF_ITEMS(&chunks, struct chunk),
                              .count = BUF_COUNT(&chunks, struct chunk),
                              .place_count = chunk.first_row / CHUNK_ROWS + 1};
    if (task_failed(task) || !(column->places = NEW_ARRAY(task, uint32_t, column->place_count)))
        return false;
    for (uint32_t i = 0; i < column->count; i++)
        column->places[column->chunks[i].first_row / CHUNK_ROWS] = i + 1;
    return true;
}
