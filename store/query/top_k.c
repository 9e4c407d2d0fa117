#include "store/query/top_k.h"

enum { BATCH_ROWS = 4096, RECENT_BITS = 10 };

struct search {
    size_t wanted;
    uint64_t flip;
    uint64_t bar;           /* no higher key can be among the lowest */
    struct buf kept, spare; /* struct keyed: a key, and a row that has it */
    size_t next_cut;
    struct keyed recent[1 << RECENT_BITS]; /* by hash */
};

/* Leaves the lowest keys in order, each with its first row. */
static void cut(struct search *search)
{
    struct keyed *items = BUF_ITEMS(&search->kept, struct keyed);
    size_t count = BUF_COUNT(&search->kept, struct keyed), kept = 0;
    struct keyed *spare = (void *)buf_room(&search->spare, search->kept.len);
    if (!spare)
        return;
    radix_sort(items, spare, count);
    for (size_t at = 0; at < count && kept < search->wanted; at = radix_run_end(items, count, at))
        items[kept++] = items[at];
    if (kept == search->wanted)
        search->bar = items[kept - 1].key;
    search->kept.len = kept * sizeof *items;
    search->next_cut = 2 * kept + BATCH_ROWS;
}

static void take_key(struct search *search, struct keyed item)
{
    struct keyed *recent =
        &search->recent[(item.key ^ item.key >> 32) * UINT64_C(0x9E3779B97F4A7C15) >>
                        (64 - RECENT_BITS)];
    if (item.key > search->bar || (recent->item && recent->key == item.key))
        return;
    *recent = item;
    BUF_PUSH(&search->kept, item);
    if (BUF_COUNT(&search->kept, struct keyed) >= search->next_cut)
        cut(search);
}

static bool find_numbers(struct task *task, const struct column *column, struct wanted wanted,
                         struct buf *firsts)
{
    struct search search = {.wanted = wanted.count,
                            .flip = wanted.descending ? UINT64_MAX : 0,
                            .bar = UINT64_MAX,
                            .kept = buf_make(task),
                            .spare = buf_make(task),
                            .next_cut = BATCH_ROWS};
    for (size_t i = 0; i < column->count && task_may_continue(task, i); i++) {
        const struct chunk *chunk = &column->chunks[i];
        EACH_SLOT (slot, &chunk->rows)
            take_key(&search, (struct keyed){chunk_key(chunk, slot) ^ search.flip,
                                             chunk->first_row + (uint32_t)slot});
    }
    cut(&search);
    for (size_t i = 0; i < BUF_COUNT(&search.kept, struct keyed); i++) {
        uint32_t row = BUF_ITEMS(&search.kept, struct keyed)[i].item;
        BUF_PUSH(firsts, row);
    }
    return !task_failed(task);
}

static bool find_texts(struct txn *txn, struct task *task, const struct column *column,
                       struct wanted wanted, struct buf *firsts)
{
    struct text_order order;
    if (!text_order_of(txn, task, column, wanted, &order))
        return false;
    for (size_t i = 0, count = order.firsts.count; i < MIN(wanted.count, count); i++)
        BUF_PUSH(firsts, order.firsts.ids[wanted.descending ? count - 1 - i : i]);
    return !firsts->failed;
}

bool top_k_rows(struct txn *txn, struct task *task, const struct attribute *attribute,
                const rowset *rows, struct wanted wanted, struct rowlist *firsts)
{
    struct task *scratch = task_scratch(task);
    struct buf ids = buf_make(task);
    struct column column;
    if (!scratch)
        return false;
    bool is_found = !wanted.count ||
                    (column_load(txn, scratch, attribute, rows, &column) &&
                     (attribute_is_text(attribute) ? find_texts(txn, scratch, &column, wanted, &ids)
                                                   : find_numbers(scratch, &column, wanted, &ids)));
    task_end(scratch);
    *firsts = rowlist_of_buf(&ids);
    return is_found;
}
