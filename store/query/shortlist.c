/* Each chunk of the key's column names its best value. The `limit` best of those belong to as many
 * rows, so no row with a worse value is needed, and a filter finds the others. */
#include "store/query/shortlist.h"

#include <stdlib.h>

#include "store/query/match.h"
#include "store/query/scan.h"

static uint64_t best_code(const struct chunk *chunk, bool descending)
{
    uint64_t flip = descending ? UINT64_MAX : 0, best = UINT64_MAX;
    EACH_SLOT (slot, &chunk->rows)
        best = MIN(best, chunk_code(chunk, slot) ^ flip);
    return best ^ flip;
}

/* For a text that is cut, one that is no better. FF is above every byte of UTF-8. */
static struct value best_value(struct task *task, const struct chunk *chunk, bool descending)
{
    uint64_t code = best_code(chunk, descending), key = chunk->base + code * chunk->step;
    struct value value = {.kind = type_table[chunk->attribute->type].kind};
    if (value.kind == KIND_REAL) {
        value.real = value_real_of_key(key);
    } else if (value.kind != KIND_TEXT) {
        value.integer = value_integer_of_key(key);
    } else {
        struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
        struct beginning best = dictionary_read(&reader, code);
        reader.text[best.text.len] = '\xFF';
        best.text.len += best.is_cut && !descending;
        value.text = (struct bytes){task_copy(task, best.text), best.text.len};
    }
    return value;
}

static int compare_values(const void *a, const void *b)
{
    return value_compare(a, b);
}

/* False if there are too few chunks, and on failure. Adds the rows with a value to `not_null`. */
static bool find_bar(struct txn *txn, struct task *task, const rowset *rows,
                     const struct order_key *key, size_t limit, struct rowset_builder *not_null,
                     struct value *bar)
{
    struct buf values = buf_make(task);
    struct chunk chunk;
    for (struct scan *scan = scan_open(txn, task, key->path.attribute, rows);
         scan_next(scan, &chunk);) {
        struct value best = best_value(task, &chunk, key->descending);
        BUF_PUSH(&values, best);
        rowset_builder_add(not_null, chunk.first_row / 64, chunk.rows.words, MASK_WORDS);
    }
    size_t count = BUF_COUNT(&values, struct value);
    if (count < limit || task_failed(task))
        return false;
    qsort(values.ptr, count, sizeof *bar, compare_values);
    *bar = BUF_ITEMS(&values, struct value)[key->descending ? count - limit : limit - 1];
    return true;
}

const rowset *shortlist(struct view *view, const rowset *rows, const struct order_key *key,
                        size_t limit)
{
    enum { LEAST_GAIN = 64 };
    struct task *task = view->txn->task;
    if (!rows || !limit || !path_is_plain(&key->path) || limit > rowset_count(rows) / LEAST_GAIN ||
        limit > roaring_bitmap_maximum(rows) / CHUNK_ROWS)
        return rows;
    const rowset *visible = view_filtered(view, key->path.attribute->owner);
    const rowset *shown = visible ? rowset_and(task, rows, visible) : rows;
    struct rowset_builder *not_null = shown ? rowset_builder_new(task) : NULL;
    struct span span = {.kind = type_table[key->path.attribute->type].kind};
    if (!not_null || !find_bar(view->txn, task, shown, key, limit, not_null,
                               key->descending ? &span.low : &span.high))
        return task_failed(task) ? NULL : rows;

    struct predicate within_bar = {
        .type = key->path.attribute->type, .spans = &span, .span_count = 1};
    struct condition condition = {
        .kind = CONDITION_PREDICATE, .path = key->path, .predicate = &within_bar};
    const rowset *found = match_column(view->txn, task, &condition, shown);
    return key->descending
               ? found
               : rowset_or(task, found, rowset_except(task, rows, rowset_builder_finish(not_null)));
}
