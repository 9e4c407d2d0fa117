#include "store/query/aggregate.h"

#include <sodium.h>
#include <stdlib.h>

#include "store/query/sum.h"
#include "store/query/top_k.h"
#include "store/query/values.h"

struct feed {
    struct task *task, *scratch;
    enum type type;
    bool is_computed;
    void (*take)(struct feed *, const struct distinct_value *);
    void *state;
};

static bool feed_fragment(void *context, struct bytes fragment)
{
    struct feed *feed = context;
    struct distinct_value item = {.fragment = fragment};
    if (fragment.len && value_from_fragment(feed->scratch, feed->type, fragment, &item.value))
        feed->take(feed, &item);
    return task_failed(feed->task);
}

static bool feed_rows(struct view *view, const rowset *rows, const struct path *path,
                      void (*take)(struct feed *, const struct distinct_value *), void *state)
{
    struct task *task = view->txn->task;
    struct feed feed = {.task = task,
                        .scratch = task_scratch(task),
                        .type = path->attribute->type,
                        .is_computed = path->attribute->computed != NULL,
                        .take = take,
                        .state = state};
    if (!rows || !feed.scratch)
        return false;

    struct row_reader reader = row_reader_open(view->txn, path_origin(path));
    size_t turn = 0;
    EACH_ROW (each, rows) {
        if (!task_may_continue(task, turn++))
            break;
        path_each_value(view, &reader, feed.scratch, path, each.current_value, feed_fragment,
                        &feed);
        task_rewind(feed.scratch);
    }
    row_reader_close(&reader);
    return !task_failed(task);
}

/* An open-addressed hash table of positions in `values`, from 1. */
struct distinct {
    struct buf *values;
    uint32_t *slots;
    size_t capacity;
    unsigned char
        seed[crypto_shorthash_KEYBYTES]; /* secret, so that no data can be made to collide */
};

static uint32_t *find_slot(const struct distinct *distinct, const struct value *value)
{
    uint64_t key = value_key(value);
    struct bytes content = value->kind == KIND_TEXT ? value->text : (struct bytes){(char *)&key, 8};
    unsigned char hash[crypto_shorthash_BYTES];
    crypto_shorthash(hash, (const unsigned char *)content.ptr, content.len, distinct->seed);

    const struct distinct_value *values = BUF_ITEMS(distinct->values, struct distinct_value);
    for (size_t at = load_le64(hash);; at++) {
        uint32_t *slot = &distinct->slots[at & (distinct->capacity - 1)];
        if (!*slot || value_compare(&values[*slot - 1].value, value) == 0)
            return slot;
    }
}

static bool make_room(struct task *task, struct distinct *distinct)
{
    uint32_t count = (uint32_t)BUF_COUNT(distinct->values, struct distinct_value);
    if (count < distinct->capacity / 2)
        return true;
    distinct->capacity = MAX(4 * distinct->capacity, (size_t)256);
    if (!(distinct->slots = NEW_ARRAY(task, uint32_t, distinct->capacity)))
        return false;
    for (uint32_t i = 0; i < count; i++)
        *find_slot(distinct, &BUF_ITEMS(distinct->values, struct distinct_value)[i].value) = i + 1;
    return true;
}

static void take_distinct(struct feed *feed, const struct distinct_value *item)
{
    struct distinct *distinct = feed->state;
    if (item->value.kind == KIND_COMPOUND || !make_room(feed->task, distinct))
        return;
    uint32_t *slot = find_slot(distinct, &item->value);
    if (*slot)
        return;
    struct distinct_value kept = *item;
    if (kept.value.kind == KIND_TEXT)
        kept.value.text.ptr = task_copy(feed->task, kept.value.text);
    /* The length of an array is in no row, and neither is a computed value. */
    if (kept.value.kind != KIND_TEXT || feed->is_computed)
        kept.fragment.ptr = task_copy(feed->task, kept.fragment);
    BUF_PUSH(distinct->values, kept);
    *slot = (uint32_t)BUF_COUNT(distinct->values, struct distinct_value);
}

static const rowset *visible_rows(struct view *view, const rowset *rows, const struct path *path)
{
    const rowset *visible = view_filtered(view, path_origin(path));
    return visible ? rowset_and(view->txn->task, rows, visible) : rows;
}

static bool distinct_by_column(struct txn *txn, const struct attribute *attribute,
                               const rowset *rows, size_t wanted, struct buf *values)
{
    struct rowlist firsts = {0};
    top_k_rows(txn, txn->task, attribute, rows, (struct wanted){.count = wanted}, &firsts);
    struct row_reader reader = row_reader_open(txn, attribute->owner);
    for (size_t i = 0; i < firsts.count && task_may_continue(txn->task, i); i++) {
        struct distinct_value item;
        if (chunk_read_fragment(&reader, attribute, firsts.ids[i], &item.fragment) &&
            value_from_fragment(txn->task, attribute->type, item.fragment, &item.value))
            BUF_PUSH(values, item);
    }
    row_reader_close(&reader);
    return !task_failed(txn->task);
}

bool aggregate_distinct(struct view *view, const rowset *rows, const struct path *path,
                        size_t wanted, struct buf *values)
{
    struct distinct distinct = {.values = values};
    if (path_is_plain(path))
        return (rows = visible_rows(view, rows, path)) &&
               distinct_by_column(view->txn, path->attribute, rows, wanted, values);
    randombytes_buf(distinct.seed, sizeof distinct.seed);
    if (!feed_rows(view, rows, path, take_distinct, &distinct))
        return false;
    if (values->len)
        qsort(values->ptr, BUF_COUNT(values, struct distinct_value), sizeof(struct distinct_value),
              value_compare_items);
    return true;
}

struct extreme {
    struct value value;
    struct buf text, fragment; /* copies, since neither need be in a row */
};

struct summing {
    struct summary *summary;
    struct real_sum reals;
    struct extreme min, max;
};

static struct bytes copy_into(struct buf *buf, struct bytes content)
{
    buf->len = 0;
    buf_put(buf, content);
    return buf_bytes(buf);
}

static void keep_extreme(struct extreme *extreme, struct bytes *fragment,
                         const struct distinct_value *item, int direction)
{
    enum kind kind = item->value.kind;
    /* Of mixed kinds the highest counts, and numbers are that. */
    if (kind == KIND_COMPOUND || kind < extreme->value.kind ||
        (kind == extreme->value.kind &&
         value_compare(&item->value, &extreme->value) * (int64_t)direction <= 0))
        return;
    extreme->value = item->value;
    *fragment = copy_into(&extreme->fragment, item->fragment);
    if (kind == KIND_TEXT)
        extreme->value.text = copy_into(&extreme->text, item->value.text);
}

static void add_to_summary(struct summing *summing, const struct distinct_value *item)
{
    struct summary *summary = summing->summary;
    summary->count++;
    summary->numbers += item->value.kind == KIND_INTEGER || item->value.kind == KIND_REAL;
    if (item->value.kind == KIND_INTEGER)
        summary->integer_sum += item->value.integer;
    if (item->value.kind == KIND_REAL)
        real_sum_add(&summing->reals, item->value.real);
    keep_extreme(&summing->min, &summary->min, item, -1);
    keep_extreme(&summing->max, &summary->max, item, 1);
}

static void take_summary(struct feed *feed, const struct distinct_value *item)
{
    add_to_summary(feed->state, item);
}

bool aggregate_summary(struct view *view, const rowset *rows, const struct path *path,
                       bool distinct, struct summary *summary)
{
    struct task *task = view->txn->task;
    struct extreme none = {.text = buf_make(task), .fragment = buf_make(task)};
    struct summing summing = {.summary = summary, .min = none, .max = none};
    struct buf values = buf_make(task);
    *summary = (struct summary){0};
    if (!distinct && path_is_plain(path))
        return (rows = visible_rows(view, rows, path)) &&
               sum_column(view->txn, path->attribute, rows, summary);
    if (!(distinct ? aggregate_distinct(view, rows, path, SIZE_MAX, &values)
                   : feed_rows(view, rows, path, take_summary, &summing)))
        return false;
    for (size_t i = 0; i < BUF_COUNT(&values, struct distinct_value); i++)
        add_to_summary(&summing, &BUF_ITEMS(&values, struct distinct_value)[i]);
    summary->real_sum = summing.reals.sum + summing.reals.lost;
    return !task_failed(task);
}
