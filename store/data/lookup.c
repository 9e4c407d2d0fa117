#include "store/data/lookup.h"

#include "store/data/index.h"

struct search {
    struct txn *txn;
    struct task *task;
    const struct attribute *attribute;
    struct bytes fragment;
    bool exact; /* rather than as in a query */

    struct value value;
    struct key prefix;
    bool must_check;
    struct cursor *cursor;
};

static bool row_holds(struct search *search, uint32_t id)
{
    const struct attribute *attribute = search->attribute;
    struct row row;
    struct value value;
    if (!row_get(search->txn, attribute->owner, id, &row))
        return txn_damaged(search->txn, "an index names a row that does not exist");
    if (search->exact)
        return bytes_equal(row_value(&row, attribute), search->fragment);
    return value_from_fragment(search->task, attribute->type, row_value(&row, attribute), &value) &&
           value_compare(&value, &search->value) == 0;
}

/* From the entry that the cursor has `found` on, the next row that holds the value; or 0. */
static uint32_t next_match(struct search *search, bool found)
{
    struct cursor *cursor = search->cursor;
    for (; found && bytes_starts(cursor->key, key_bytes(&search->prefix));
         found = cursor_next(cursor)) {
        uint32_t id = index_entry_row(cursor->key);
        if (!search->must_check || row_holds(search, id))
            return id;
    }
    return 0;
}

static uint32_t search_first(struct search *search, struct txn *txn, struct task *task,
                             const struct attribute *attribute, struct bytes fragment, bool exact)
{
    search->txn = txn;
    search->task = task;
    search->attribute = attribute;
    search->fragment = fragment;
    search->exact = exact;
    search->cursor = NULL;
    if (!fragment.len || !value_from_fragment(task, attribute->type, fragment, &search->value))
        return 0;

    const struct index *index = attribute_index(attribute);
    index_key_start(&search->prefix, index);
    search->must_check = !index_key_add(&search->prefix, index, 0, &search->value) ||
                         (exact && attribute->type == TYPE_STRING);
    search->cursor = cursor_open(txn, TABLE_INDEXES);
    return next_match(search, cursor_seek(search->cursor, key_bytes(&search->prefix)));
}

static uint32_t search_next(struct search *search)
{
    return next_match(search, cursor_next(search->cursor));
}

uint32_t lookup_key(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                    struct bytes key)
{
    return lookup_duplicate(txn, task, dataclass->key, key, 0);
}

bool lookup_row(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                struct bytes key, struct row *row)
{
    uint32_t id = lookup_key(txn, task, dataclass, key);
    return id && (row_get(txn, dataclass, id, row) ||
                  txn_damaged(txn, "an index names a row that does not exist"));
}

bool lookup_referrers(struct txn *txn, struct task *task, const struct attribute *foreign_key,
                      struct bytes key, struct buf *ids)
{
    struct search search;
    for (uint32_t id = search_first(&search, txn, task, foreign_key, key, true); id;
         id = search_next(&search))
        BUF_PUSH(ids, id);
    cursor_close(search.cursor);
    return !task_failed(task);
}

uint32_t lookup_duplicate(struct txn *txn, struct task *task, const struct attribute *attribute,
                          struct bytes value, uint32_t except)
{
    struct search search;
    uint32_t id =
        search_first(&search, txn, task, attribute, value, attribute == attribute->owner->key);
    if (id && id == except)
        id = search_next(&search);
    cursor_close(search.cursor);
    return id;
}
