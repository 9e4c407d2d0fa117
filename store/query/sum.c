#include "store/query/sum.h"

#include "store/query/top_k.h"

struct totals {
    __int128 integers;
    struct real_sum reals;
    struct keyed min, max; /* a key, and the first row that has it */
};

/* Inlined for each kind, so that the loop has no choice to make. */
__attribute__((always_inline)) static inline void add_chunk(struct totals *totals,
                                                            struct chunk chunk, bool is_real)
{
    struct totals t = *totals;
    EACH_SLOT (slot, &chunk.rows) {
        uint64_t key = chunk_key(&chunk, slot);
        if (is_real)
            real_sum_add(&t.reals, value_real_of_key(key));
        else
            t.integers += value_integer_of_key(key);
        if (key < t.min.key)
            t.min = (struct keyed){key, chunk.first_row + (uint32_t)slot};
        if (key > t.max.key)
            t.max = (struct keyed){key, chunk.first_row + (uint32_t)slot};
    }
    *totals = t;
}

static struct keyed first_of(const struct chunk *chunk)
{
    EACH_SLOT (slot, &chunk->rows)
        return (struct keyed){chunk_key(chunk, slot), chunk->first_row + (uint32_t)slot};
    return (struct keyed){0, 0};
}

static bool read_fragment(struct txn *txn, const struct attribute *attribute, uint32_t id,
                          struct bytes *fragment)
{
    struct row_reader reader = row_reader_open(txn, attribute->owner);
    bool is_read = chunk_read_fragment(&reader, attribute, id, fragment);
    row_reader_close(&reader);
    return is_read;
}

static bool find_extreme(struct txn *txn, struct task *task, const struct attribute *attribute,
                         const rowset *rows, bool highest, struct bytes *fragment)
{
    struct rowlist first;
    return top_k_rows(txn, task, attribute, rows, (struct wanted){1, highest}, &first) &&
           (!first.count || read_fragment(txn, attribute, first.ids[0], fragment));
}

static bool sum_up(struct txn *txn, struct task *task, const struct attribute *attribute,
                   const rowset *rows, struct summary *summary)
{
    enum kind kind = type_table[attribute->type].kind;
    struct totals totals = {0};
    struct chunk chunk;
    for (struct scan *scan = scan_open(txn, task, attribute, rows); scan_next(scan, &chunk);) {
        if (!summary->count)
            totals.min = totals.max = first_of(&chunk);
        summary->count += count_bits(&chunk.rows, MASK_WORDS);
        if (kind == KIND_REAL)
            add_chunk(&totals, chunk, true);
        else if (kind == KIND_INTEGER)
            add_chunk(&totals, chunk, false);
    }
    if (task_failed(task) || !summary->count)
        return !task_failed(task);
    if (kind != KIND_REAL && kind != KIND_INTEGER)
        return find_extreme(txn, task, attribute, rows, false, &summary->min) &&
               find_extreme(txn, task, attribute, rows, true, &summary->max);

    summary->numbers = summary->count;
    summary->integer_sum = totals.integers;
    summary->real_sum = totals.reals.sum + totals.reals.lost;
    return read_fragment(txn, attribute, totals.min.item, &summary->min) &&
           read_fragment(txn, attribute, totals.max.item, &summary->max);
}

bool sum_column(struct txn *txn, const struct attribute *attribute, const rowset *rows,
                struct summary *summary)
{
    struct task *task = task_scratch(txn->task);
    bool is_summed = task && sum_up(txn, task, attribute, rows, summary);
    if (task)
        task_end(task);
    return is_summed;
}
