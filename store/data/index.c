#include "store/data/index.h"

#include <sodium.h>

#include "core/base/word.h"
#include "core/query/radix.h"

enum {
    PREFIX_SIZE = 4,
    ROW_SIZE = 4,
    LONGEST_TEXT = 200,
    TEXT_BUDGET = 440, /* for all components together */
    BATCH_SIZE = 256 << 20,
};

void index_key_start(struct key *key, const struct index *index)
{
    key_start(key, index->owner->number);
    key_add16(key, index->number);
}

static bool add_text(struct key *key, struct bytes text, size_t room)
{
    size_t limit = key->len + room;
    for (size_t i = 0; i < text.len && key->len <= limit; i++) {
        uint8_t c = (uint8_t)text.ptr[i];
        if (c <= 1)
            key_add8(key, 1);
        key_add8(key, (uint8_t)(c + (c <= 1)));
    }
    bool whole = key->len <= limit;
    key->len = MIN(key->len, limit);
    key_add8(key, whole ? 0x00 : 0xFF);
    if (!whole) {
        unsigned char hash[crypto_generichash_BYTES_MIN];
        crypto_generichash(hash, sizeof hash, (const unsigned char *)text.ptr, text.len, NULL, 0);
        key_add(key, hash, INDEX_HASH_SIZE - 1);
        key_add8(key, 0xFF);
    }
    return whole;
}

bool index_key_add(struct key *key, const struct index *index, const struct value *value)
{
    key_add8(key, value->kind != KIND_NULL);
    if (value->kind == KIND_TEXT)
        return add_text(key, value->text, MIN((size_t)LONGEST_TEXT, TEXT_BUDGET / index->width));
    if (value->kind == KIND_REAL)
        key_add64(key, value_key(value));
    else if (value->kind != KIND_NULL)
        key_add64(key, (uint64_t)value->integer ^ UINT64_C(1) << 63);
    return true;
}

static bool add_fragment(struct task *task, struct key *key, const struct index *index,
                         size_t position, struct bytes fragment)
{
    struct value value;
    if (!value_from_fragment(task, index->attributes[position]->type, fragment, &value))
        return false;
    index_key_add(key, index, &value);
    return true;
}

bool index_key_of_row(struct task *task, const struct index *index, const struct row *row,
                      struct key *key)
{
    index_key_start(key, index);
    for (size_t i = 0; i < index->width; i++)
        if (!add_fragment(task, key, index, i, row_value(row, index->attributes[i])))
            return false;
    key_add32(key, row->id);
    return true;
}

static bool key_of_values(struct task *task, const struct index *index, const struct bytes *values,
                          uint32_t row, struct key *key)
{
    index_key_start(key, index);
    for (size_t i = 0; i < index->width; i++)
        if (!add_fragment(task, key, index, i, values[index->attributes[i]->number - 1]))
            return false;
    key_add32(key, row);
    return true;
}

bool index_update(struct cursor *entries, struct task *task, const struct index *index,
                  const struct draft *draft)
{
    bool changed = !draft->before;
    for (size_t i = 0; i < index->width; i++)
        changed |= draft_changes(draft, index->attributes[i]);
    if (!entries || !changed)
        return entries != NULL;

    struct key key;
    if (draft->before && !(key_of_values(task, index, draft->before, draft->row, &key) &&
                           txn_delete(entries->txn, TABLE_INDEXES, key_bytes(&key))))
        return false;
    return key_of_values(task, index, draft->values, draft->row, &key) &&
           cursor_put(entries, key_bytes(&key), NO_BYTES);
}

/* Many entries, each after its length (u16). An item is an entry's offset. */
struct batch {
    struct buf entries, items;
};

static struct bytes batch_entry(const struct batch *batch, const struct keyed *item)
{
    const char *at = batch->entries.ptr + item->item;
    return (struct bytes){at + 2, load_le16(at)};
}

/* Eight bytes at a time. Row ids are in order already, and stay so. */
static void sort_batch(const struct batch *batch, struct keyed *items, struct keyed *spare,
                       size_t count, size_t depth)
{
    bool has_more = false;
    for (size_t i = 0; i < count; i++) {
        struct bytes entry = batch_entry(batch, &items[i]);
        size_t left = entry.len - ROW_SIZE - MIN(depth, entry.len - ROW_SIZE);
        items[i].key =
            left ? __builtin_bswap64(word_of((struct bytes){entry.ptr + depth, left})) : 0;
        has_more |= left > 8;
    }
    radix_sort(items, spare, count);
    for (size_t start = 0, end; has_more && start < count; start = end) {
        end = radix_run_end(items, count, start);
        if (end - start > 1)
            sort_batch(batch, items + start, spare, end - start, depth + 8);
    }
}

static bool apply_batch(struct txn *txn, const struct index *index, struct batch *batch, bool add)
{
    struct task *task = batch->items.task;
    struct keyed *items = BUF_ITEMS(&batch->items, struct keyed);
    size_t count = BUF_COUNT(&batch->items, struct keyed);
    struct keyed *spare = task_failed(task) ? NULL : task_alloc(task, count, sizeof *spare);
    if (!spare)
        return false;
    sort_batch(batch, items, spare, count, PREFIX_SIZE);

    struct key prefix;
    index_key_start(&prefix, index);
    struct bulk_load bulk_load = {.cursor = cursor_open(txn, TABLE_INDEXES),
                                  .prefix = key_bytes(&prefix)};
    for (size_t i = 0; i < count && task_may_continue(task, i); i++) {
        /* Sorted, the entries lie all over the batch. */
        __builtin_prefetch(batch->entries.ptr + items[MIN(i + 8, count - 1)].item);
        if (add)
            bulk_load_put(&bulk_load, batch_entry(batch, &items[i]));
        else
            txn_delete(txn, TABLE_INDEXES, batch_entry(batch, &items[i]));
    }
    bulk_load_end(&bulk_load);
    cursor_close(bulk_load.cursor);
    return !task_failed(task);
}

static void fill_batch(struct batch *batch, struct row_reader *reader, const struct index *index,
                       roaring_uint32_iterator_t *each)
{
    struct task *scratch = task_scratch(batch->items.task);
    for (size_t turn = 0; scratch && each->has_value && batch->entries.len < BATCH_SIZE &&
                          task_may_continue(scratch, turn);
         turn++, rowset_advance(each)) {
        struct row row;
        struct key key;
        task_rewind(scratch);
        if (!row_read(reader, each->current_value, &row) ||
            !index_key_of_row(scratch, index, &row, &key))
            continue;
        struct keyed item = {0, (uint32_t)batch->entries.len};
        uint16_t length = htole16((uint16_t)key.len);
        BUF_PUSH(&batch->items, item);
        BUF_PUSH(&batch->entries, length);
        buf_put(&batch->entries, key_bytes(&key));
    }
}

/* In key order each page is written once and filled, however the values are scattered. */
static bool change_rows(struct txn *txn, struct task *task, const struct index *index,
                        const rowset *rows, bool add)
{
    struct task *batch_task = task_scratch(task);
    if (!batch_task)
        return false;
    struct row_reader reader = row_reader_open(txn, index->owner);
    for (roaring_uint32_iterator_t each = rowset_iterator(rows);
         each.has_value && !task_failed(task); task_end(batch_task)) {
        struct batch batch = {buf_make(batch_task), buf_make(batch_task)};
        fill_batch(&batch, &reader, index, &each);
        apply_batch(txn, index, &batch, add);
    }
    row_reader_close(&reader);
    return !task_failed(task);
}

bool index_add_rows(struct txn *txn, struct task *task, const struct index *index,
                    const rowset *rows)
{
    return change_rows(txn, task, index, rows, true);
}

bool index_remove_rows(struct txn *txn, struct task *task, const struct index *index,
                       const rowset *rows)
{
    return change_rows(txn, task, index, rows, false);
}
