/* Changes indexes for many rows at once. The entries are gathered and sorted first: in key order
 * each page is written once and filled, however the values are scattered. */
#include "core/query/radix.h"
#include "store/data/index.h"

enum {
    BATCH_SIZE = 256 << 20,
    SHARED_SIZE = 128 << 20, /* for the batches that one pass over the rows fills */
    REMOVAL_SIZE = 32 << 20, /* the same; it counts toward a request's memory */
    LENGTH_SIZE = 2,
};

/* Entries of one index, each after its length. */
struct batch {
    const struct index *index;
    struct buf entries;
    size_t count;
};

struct change {
    struct txn *txn;
    struct task *task;
    bool adds;
    struct batch *batches;
    size_t count;
};

/* An item is an entry's offset. */
static struct bytes batch_entry(const struct batch *batch, const struct keyed *item)
{
    const char *at = batch->entries.ptr + item->item;
    return (struct bytes){at + LENGTH_SIZE, load_le16(at)};
}

/* Row ids are in order already, and stay so. */
static struct bytes components_at(const void *batch, uint32_t offset)
{
    return index_entry_components(batch_entry(batch, &(struct keyed){.item = offset}));
}

static struct keyed *sorted_items(const struct batch *batch)
{
    struct keyed *items = task_alloc(batch->entries.task, 2 * batch->count, sizeof *items);
    if (!items)
        return NULL;
    bool is_sorted = true;
    for (size_t i = 0, at = 0; i < batch->count; i++) {
        items[i].item = (uint32_t)at;
        struct bytes entry = batch_entry(batch, &items[i]);
        is_sorted =
            is_sorted && (!i || bytes_compare(batch_entry(batch, &items[i - 1]), entry) < 0);
        at += LENGTH_SIZE + entry.len;
    }
    if (!is_sorted)
        radix_sort_bytes(items, items + batch->count, batch->count, components_at, batch);
    return items;
}

static void empty_batch(struct batch *batch)
{
    task_end(batch->entries.task);
    *batch = (struct batch){batch->index, buf_make(batch->entries.task), 0};
}

static void apply_batch(const struct change *change, struct batch *batch)
{
    struct keyed *items = task_failed(change->task) ? NULL : sorted_items(batch);
    struct key prefix;
    index_key_start(&prefix, batch->index);
    struct bulk_load load = {.cursor = cursor_open(change->txn, TABLE_INDEXES),
                             .prefix = key_bytes(&prefix)};
    for (size_t i = 0; items && i < batch->count && task_may_continue(change->task, i); i++) {
        /* Sorted, the entries lie all over the batch. */
        __builtin_prefetch(batch->entries.ptr + items[MIN(i + 8, batch->count - 1)].item);
        if (change->adds)
            bulk_load_put(&load, batch_entry(batch, &items[i]));
        else
            cursor_delete(load.cursor, batch_entry(batch, &items[i]));
    }
    bulk_load_end(&load);
    cursor_close(load.cursor);
    empty_batch(batch);
}

static void apply_batches(const struct change *change, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        apply_batch(change, &change->batches[i]);
}

/* Returns the batch's size. */
static size_t add_entry(struct batch *batch, struct task *scratch, const struct row *row)
{
    struct key key;
    char *room = index_key_of_row(scratch, batch->index, row, &key)
                     ? buf_room(&batch->entries, LENGTH_SIZE + key.len)
                     : NULL;
    if (room) {
        store_le16(room, (uint16_t)key.len);
        memcpy(room + LENGTH_SIZE, key.data, key.len);
        batch->entries.len += LENGTH_SIZE + key.len;
        batch->count++;
    }
    return batch->entries.len;
}

/* Reads the rows once, for the batches from `first` on. Those for which memory runs short are left
 * for another pass, since an index that is filled in several goes has emptier pages. Returns where
 * that pass is to start. */
static size_t make_pass(const struct change *change, size_t first, const rowset *rows)
{
    struct batch *batches = change->batches;
    struct task *scratch = task_scratch(change->task);
    struct row_reader reader = row_reader_open(change->txn, batches[first].index->owner);
    size_t end = change->count, turn = 0;
    EACH_ROW (each, rows) {
        struct row row;
        size_t size = 0;
        if (!scratch || !task_may_continue(scratch, turn++))
            break;
        if (!row_read(&reader, each.current_value, &row))
            continue;
        for (size_t i = first; i < end; i++)
            size += add_entry(&batches[i], scratch, &row);
        task_rewind(scratch);
        if (size > SHARED_SIZE && end > first + 1)
            empty_batch(&batches[--end]);
        else if (size > (change->adds ? BATCH_SIZE : REMOVAL_SIZE))
            apply_batches(change, first, end);
    }
    row_reader_close(&reader);
    apply_batches(change, first, end);
    return end;
}

static bool change_rows(struct change change, const struct index *indexes, size_t count,
                        const rowset *rows, bool with_unique)
{
    if (!(change.batches = NEW_ARRAY(change.task, struct batch, count)))
        return false;
    for (size_t i = 0; i < count; i++)
        if (with_unique || !indexes[i].unique)
            change.batches[change.count++] =
                (struct batch){&indexes[i], buf_make(task_scratch(change.task)), 0};
    for (size_t next = 0; next < change.count && !task_failed(change.task);)
        next = make_pass(&change, next, rows);
    return !task_failed(change.task);
}

bool index_add_rows(struct txn *txn, struct task *task, const struct index *index,
                    const rowset *rows)
{
    return change_rows((struct change){txn, task, .adds = true}, index, 1, rows, true);
}

bool indexes_add_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows, bool with_unique)
{
    return change_rows((struct change){txn, task, .adds = true}, dataclass->indexes,
                       dataclass->index_count, rows, with_unique);
}

bool indexes_remove_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                         const rowset *rows)
{
    return change_rows((struct change){txn, task, .adds = false}, dataclass->indexes,
                       dataclass->index_count, rows, true);
}
