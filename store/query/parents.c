#include "store/query/parents.h"

#include "core/base/word.h"
#include "store/data/counters.h"
#include "store/data/lookup.h"
#include "store/query/range.h"

enum {
    ROW_COST = 12, /* in entries of an index walked */
    SEEK_COST = 8,
    MOST_REMEMBERED_BITS = 18,
};

/* Many rows name the same parents, so answers are kept, by hash. */
struct known_parent {
    struct bytes key;
    uint32_t row;
};

static bool find_by_rows(struct txn *txn, struct task *task, const struct attribute *relation,
                         struct rowlist rows)
{
    size_t most = MIN(rows.count, 4 * (size_t)counters_get(txn, relation->target).live);
    unsigned bits = word_bits_for(most, MOST_REMEMBERED_BITS);
    struct known_parent *known = NEW_ARRAY(task, struct known_parent, (size_t)1 << bits);
    struct task *scratch = known ? task_scratch(task) : NULL;
    struct row_reader reader = row_reader_open(txn, relation->owner);
    for (size_t i = 0; scratch && i < rows.count && task_may_continue(task, i); i++) {
        struct row row;
        struct bytes key = row_read(&reader, rows.ids[i], &row)
                               ? row_value(&row, relation->foreign_key)
                               : NO_BYTES;
        struct known_parent *parent = &known[word_hash(key, bits)];
        if (!bytes_equal(parent->key, key)) {
            task_rewind(scratch);
            *parent = (struct known_parent){key, lookup_key(txn, scratch, relation->target, key)};
        }
        rows.ids[i] = parent->row;
    }
    row_reader_close(&reader);
    return !task_failed(task);
}

static uint32_t row_with_key(struct cursor *keys, const struct dataclass *dataclass,
                             struct bytes component)
{
    struct key key;
    index_key_start(&key, attribute_index(dataclass->key));
    key_add(&key, component.ptr, MIN(component.len, KEY_CAPACITY - key.len));
    bool is_found = cursor_seek(keys, key_bytes(&key)) && bytes_starts(keys->key, key_bytes(&key));
    return is_found ? index_entry_row(keys->key) : 0;
}

/* The index of the foreign key has the children of each parent together. */
static bool find_by_index(struct txn *txn, struct task *task, const struct attribute *relation,
                          struct rowlist rows, uint32_t last_row)
{
    uint32_t *parents = NEW_ARRAY(task, uint32_t, (size_t)last_row + 1), parent = 0;
    struct cursor *children = cursor_open(txn, TABLE_INDEXES),
                  *keys = cursor_open(txn, TABLE_INDEXES);
    struct bytes previous = NO_BYTES;
    struct range range;
    struct walk walk;
    range_start(&range, attribute_index(relation->foreign_key));
    for (bool more = parents && walk_start(&walk, children, &range, false); more;
         more = walk_on(&walk)) {
        struct bytes component = index_entry_components(children->key);
        if (component.len != previous.len || bytes_common(component, previous) != previous.len)
            parent = row_with_key(keys, relation->target, previous = component);
        uint32_t child = index_entry_row(children->key);
        if (child <= last_row)
            parents[child] = parent;
        cursor_read_ahead(children);
    }
    cursor_close(children);
    cursor_close(keys);
    for (size_t i = 0; parents && i < rows.count; i++)
        rows.ids[i] = rows.ids[i] <= last_row ? parents[rows.ids[i]] : 0;
    return !task_failed(task);
}

/* An index holds text folded, but keys compare exactly. A UUID has only one spelling. */
bool parents_find(struct txn *txn, struct task *task, const struct attribute *relation,
                  struct rowlist rows)
{
    uint32_t last_row = counters_get(txn, relation->owner).last_row;
    uint64_t seeks = MIN(counters_get(txn, relation->target).live, last_row);
    return relation->foreign_key->type != TYPE_STRING &&
                   rows.count > (last_row + seeks * SEEK_COST) / ROW_COST
               ? find_by_index(txn, task, relation, rows, last_row)
               : find_by_rows(txn, task, relation, rows);
}

rowset *parents_missing(struct txn *txn, struct task *task, const struct attribute *relation)
{
    struct buf ids = buf_make(task);
    struct cursor *children = cursor_open(txn, TABLE_INDEXES),
                  *keys = cursor_open(txn, TABLE_INDEXES);
    struct key start, past;
    struct bytes missing = NO_BYTES;
    index_key_start(&start, attribute_index(relation->foreign_key));
    bool more = cursor_seek(children, key_bytes(&start));
    while (more && bytes_starts(children->key, key_bytes(&start))) {
        struct bytes component = index_entry_components(children->key);
        if (!component.len || bytes_equal(component, missing) ||
            !row_with_key(keys, relation->target, component)) {
            uint32_t id = index_entry_row(children->key);
            BUF_PUSH(&ids, id);
            missing = component;
            more = cursor_next(children);
            continue;
        }
        index_key_start(&past, attribute_index(relation->foreign_key));
        key_add(&past, component.ptr, component.len);
        key_skip_prefix(&past);
        more = cursor_seek(children, key_bytes(&past));
    }
    cursor_close(children);
    cursor_close(keys);
    return task_failed(task) ? NULL : rowset_of_list(task, rowlist_of_buf(&ids));
}
