#include "store/query/join.h"

#include "store/data/lookup.h"

enum { REMEMBERED_KEYS = 256 };

/* Many rows name the same few parents, so recent answers are kept. */
struct parents {
    struct txn *txn;
    struct task *scratch;
    const struct dataclass *dataclass;
    struct {
        struct bytes key;
        uint32_t row;
    } recent[REMEMBERED_KEYS];
};

static uint32_t find_parent(struct parents *parents, struct bytes key)
{
    size_t hash = 0;
    for (size_t i = 0; i < key.len; i++)
        hash = hash * 31 + (unsigned char)key.ptr[i];
    __auto_type slot = &parents->recent[hash % REMEMBERED_KEYS];
    if (!bytes_equal(slot->key, key)) {
        task_rewind(parents->scratch);
        slot->key = key;
        slot->row = lookup_key(parents->txn, parents->scratch, parents->dataclass, key);
    }
    return slot->row;
}

/* The parents of `rows`; or, given `wanted`, the rows whose parent is among those. */
static rowset *look_up(struct txn *txn, struct task *task, const struct attribute *to_one,
                       const rowset *rows, const rowset *wanted)
{
    struct parents parents = {txn, task_scratch(task), to_one->target, {{NO_BYTES, 0}}};
    rowset *found = parents.scratch && rows ? rowset_new(task) : NULL;
    if (!found)
        return NULL;

    struct row_reader reader = row_reader_open(txn, to_one->owner);
    struct row row;
    size_t turn = 0;
    EACH_ROW (each, rows) {
        if (!task_may_continue(task, turn++))
            break;
        uint32_t parent = row_read(&reader, each.current_value, &row)
                              ? find_parent(&parents, row_value(&row, to_one->foreign_key))
                              : 0;
        if (parent && (!wanted || roaring_bitmap_contains(wanted, parent)))
            rowset_add(found, wanted ? row.id : parent);
    }
    row_reader_close(&reader);
    return task_failed(task) ? NULL : found;
}

/* The rows whose to-one leads to some of `parents`. */
static rowset *look_down(struct txn *txn, struct task *task, const struct attribute *to_one,
                         const rowset *parents)
{
    struct task *scratch = parents ? task_scratch(task) : NULL;
    if (!scratch)
        return NULL;

    struct buf ids = buf_make(task);
    struct row_reader reader = row_reader_open(txn, to_one->target);
    struct row row;
    size_t turn = 0;
    EACH_ROW (each, parents) {
        if (!task_may_continue(task, turn++))
            break;
        task_rewind(scratch);
        if (row_read(&reader, each.current_value, &row))
            lookup_referrers(txn, scratch, to_one->foreign_key,
                             row_value(&row, to_one->target->key), &ids);
    }
    row_reader_close(&reader);
    return task_failed(task) ? NULL : rowset_of_list(task, rowlist_of_buf(&ids));
}

rowset *join_forward(struct txn *txn, struct task *task, const struct attribute *relation,
                     const rowset *rows)
{
    return relation->kind == ATTRIBUTE_TO_ONE ? look_up(txn, task, relation, rows, NULL)
                                              : look_down(txn, task, relation->inverse, rows);
}

rowset *join_backward(struct txn *txn, struct task *task, const struct attribute *relation,
                      const rowset *targets)
{
    return relation->kind == ATTRIBUTE_TO_ONE
               ? look_down(txn, task, relation, targets)
               : look_up(txn, task, relation->inverse, targets, NULL);
}

rowset *join_keep(struct txn *txn, struct task *task, const struct attribute *relation,
                  const rowset *rows, const rowset *targets)
{
    return targets ? look_up(txn, task, relation, rows, targets) : NULL;
}
