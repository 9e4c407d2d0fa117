#include "store/data/term_index.h"

#include "store/data/postings.h"
#include "store/data/term_batch.h"

struct change {
    struct txn *txn;
    struct cursor *cursor;
    bool add;     /* for many rows */
    uint32_t row; /* for one */
};

static bool change_term(void *context, struct bytes term, struct rowlist rows)
{
    const struct change *change = context;
    return postings_change(change->txn, change->cursor, term, rows, change->add);
}

static bool append_term(void *load, struct bytes term, struct rowlist rows)
{
    return postings_append(load, term, rows);
}

static bool apply_batch(struct term_batch *batch, const struct attribute *attribute,
                        struct change *change)
{
    struct key prefix;
    term_start(&prefix, attribute);
    struct bulk_load load = {.cursor = change->cursor, .prefix = key_bytes(&prefix)};
    bool is_empty =
        !cursor_seek(load.cursor, load.prefix) || !bytes_starts(load.cursor->key, load.prefix);
    if (change->add && is_empty)
        return term_batch_drain(batch, append_term, &load) && bulk_load_end(&load);
    return term_batch_drain(batch, change_term, change);
}

static bool fill_batch(struct term_batch *batch, struct task *scratch, struct row_reader *reader,
                       const struct attribute *attribute, roaring_uint32_iterator_t *each)
{
    for (size_t turn = 0;
         each->has_value && !term_batch_is_full(batch) && task_may_continue(scratch, turn);
         turn++, rowset_advance(each)) {
        struct row row;
        task_rewind(scratch);
        if (row_read(reader, each->current_value, &row))
            term_batch_add(batch, scratch, attribute, row_value(&row, attribute), row.id);
    }
    return !task_failed(scratch);
}

static bool change_rows(struct txn *txn, struct task *task, const struct attribute *attribute,
                        const rowset *rows, bool add)
{
    struct task *batch_task = task_scratch(task);
    if (!batch_task)
        return false;
    struct change change = {.txn = txn, .cursor = cursor_open(txn, TABLE_INDEXES), .add = add};
    struct row_reader reader = row_reader_open(txn, attribute->owner);
    for (roaring_uint32_iterator_t each = rowset_iterator(rows);
         each.has_value && !task_failed(task); task_end(batch_task)) {
        struct term_batch *batch = term_batch_new(batch_task);
        struct task *scratch = batch ? task_scratch(batch_task) : NULL;
        if (scratch && fill_batch(batch, scratch, &reader, attribute, &each))
            apply_batch(batch, attribute, &change);
    }
    row_reader_close(&reader);
    cursor_close(change.cursor);
    return !task_failed(task);
}

bool terms_add_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                    const rowset *rows)
{
    EACH_WITH_TERMS (attribute, dataclass)
        if (!change_rows(txn, task, attribute, rows, true))
            return false;
    return true;
}

bool terms_remove_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                       const rowset *rows)
{
    EACH_WITH_TERMS (attribute, dataclass)
        if (!change_rows(txn, task, attribute, rows, false))
            return false;
    return true;
}

/* The two values of an update go into a batch as two rows, so a term that stays has both. */
enum { BEFORE = 1, AFTER };

static bool update_term(void *context, struct bytes term, struct rowlist sides)
{
    struct change *change = context;
    return sides.count > 1 ||
           postings_change(change->txn, change->cursor, term, (struct rowlist){&change->row, 1},
                           sides.ids[0] == AFTER);
}

static bool update(struct txn *txn, struct task *task, const struct attribute *attribute,
                   const struct draft *draft)
{
    struct change change = {txn, cursor_open(txn, TABLE_INDEXES), .row = draft->row};
    struct term_batch *batch = term_batch_new(task);
    bool updated =
        batch &&
        term_batch_add(batch, task, attribute, draft->before[attribute->number - 1], BEFORE) &&
        term_batch_add(batch, task, attribute, *draft_value(draft, attribute), AFTER) &&
        term_batch_drain(batch, update_term, &change);
    cursor_close(change.cursor);
    return updated;
}

bool terms_update(struct txn *txn, struct task *task, const struct draft *draft)
{
    EACH_WITH_TERMS (attribute, draft->dataclass)
        if (draft_changes(draft, attribute) && !update(txn, task, attribute, draft))
            return false;
    return true;
}

bool term_index_build(struct txn *txn, struct task *task, const struct attribute *attribute,
                      const rowset *rows)
{
    return change_rows(txn, task, attribute, rows, true);
}

bool term_index_erase(struct txn *txn, const struct attribute *attribute)
{
    struct key prefix;
    term_start(&prefix, attribute);
    return txn_delete_prefix(txn, TABLE_INDEXES, key_bytes(&prefix));
}

static bool lists_row(void *context, struct bytes term)
{
    const struct change *change = context;
    return postings_have(change->txn, change->cursor, term, change->row);
}

bool term_index_has_row(struct txn *txn, struct task *task, const struct attribute *attribute,
                        const struct row *row)
{
    struct change change = {txn, cursor_open(txn, TABLE_INDEXES), .row = row->id};
    bool has_all = terms_of(task, attribute, row_value(row, attribute), lists_row, &change);
    cursor_close(change.cursor);
    return has_all;
}
