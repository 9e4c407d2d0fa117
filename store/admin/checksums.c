#include "store/admin/checksums.h"

#include "store/data/media.h"
#include "store/kv/checksum.h"
#include "store/sets/entity_set.h"

static bool add_to_media(struct txn *txn, const struct dataclass *dataclass, const struct row *row)
{
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE && type_is_media(attribute->type) &&
            row_value(row, attribute).len && !media_has_checksums(txn, attribute, row) &&
            !media_add_checksums(txn, attribute, row))
            return false;
    return true;
}

static bool rewrite_rows(struct txn *from, struct txn *to, const struct dataclass *dataclass)
{
    struct task *scratch = task_scratch(to->task);
    struct row_reader reader = row_reader_open(from, dataclass),
                      place = row_reader_open(to, dataclass);
    struct row row;
    for (row.id = 0; scratch && row_read_after(&reader, row.id, &row); task_rewind(scratch))
        if (!row_put_checked(&place, scratch, &row) || !add_to_media(to, dataclass, &row))
            return false;
    row_reader_close(&place);
    row_reader_close(&reader);
    return !task_failed(to->task);
}

/* The dataclass with the lowest number above `number`, or NULL. */
static const struct dataclass *next_by_number(const struct model *model, uint16_t number)
{
    const struct dataclass *next = NULL;
    EACH_DATACLASS (each, model)
        if (each->number > number && (!next || each->number < next->number))
            next = each;
    return next;
}

/* Rows that grew in place would split every page, and leave the table twice its size. So it is
 * emptied, and filled again in the order of its keys from a reader that still sees it. */
static bool add_to_data(struct task *task, struct store *store)
{
    struct txn *to = store_begin_write(store, task);
    struct txn *from = to ? store_begin_read(store, task) : NULL;
    bool added = from && checksums_turn_on(to) && txn_delete_prefix(to, TABLE_ROWS, NO_BYTES);
    for (const struct dataclass *each = added ? next_by_number(to->model, 0) : NULL; added && each;
         each = next_by_number(to->model, each->number))
        added = rewrite_rows(from, to, each);
    txn_abort(from);
    return added && txn_commit(to);
}

static bool add_to_sets(struct task *task, struct store *store)
{
    struct buf ids = buf_make(task);
    struct txn *txn = txn_begin_write(task, store->sets);
    bool added = txn && checksums_turn_on(txn) && lease_list(txn, LEASE_SET, NO_BYTES, &ids);
    for (size_t i = 0; added && i < BUF_COUNT(&ids, struct uuid); i++) {
        struct lease lease;
        struct entity_set set;
        added = lease_get_stored(txn, LEASE_SET, &BUF_ITEMS(&ids, struct uuid)[i], &lease) &&
                entity_set_of_lease(txn, &lease, &set) &&
                (lease.has_checksum || entity_set_add_checksums(&set));
    }
    return added && txn_commit(txn);
}

bool checksums_add(struct task *task, struct store *store)
{
    int older = env_older_process(store->data);
    if (older)
        return fail(task, ERR_BUSY,
                    "The process %d has the database open, and is of an earlier release or another "
                    "program. The first release cannot read checksums, so restart its pools first",
                    older);
    return add_to_data(task, store) && add_to_sets(task, store);
}

bool checksums_find_unchecked_row(struct task *task, struct store *store, bool *found)
{
    struct txn *txn = store_begin_read(store, task);
    *found = false;
    if (!txn)
        return false;
    struct cursor *cursor = cursor_open(txn, TABLE_ROWS);
    for (bool more = cursor_seek(cursor, NO_BYTES); more && !*found; more = cursor_next(cursor))
        *found = !checksum_is_attached(cursor->value);
    txn_abort(txn);
    return !task_failed(task);
}

static bool find_failing_rows(struct txn *txn, const struct dataclass *dataclass, struct buf *ids)
{
    struct key prefix;
    struct row row;
    key_start(&prefix, dataclass->number);
    struct cursor *cursor = cursor_open(txn, TABLE_ROWS);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        uint32_t id =
            cursor->key.len == prefix.len + sizeof id ? load_be32(cursor->key.ptr + prefix.len) : 0;
        if (row_decode(dataclass, id, cursor->value, &row) != ROW_SOUND)
            BUF_PUSH(ids, id);
    }
    cursor_close(cursor);
    return !task_failed(txn->task);
}

bool checksums_drop_failing_rows(struct txn *txn, uint64_t *count)
{
    *count = 0;
    EACH_DATACLASS (dataclass, txn->model) {
        struct buf ids = buf_make(txn->task);
        if (!find_failing_rows(txn, dataclass, &ids))
            return false;
        for (size_t i = 0; i < BUF_COUNT(&ids, uint32_t); i++, ++*count) {
            struct key key;
            row_key(&key, dataclass, BUF_ITEMS(&ids, uint32_t)[i]);
            txn_delete(txn, TABLE_ROWS, key_bytes(&key));
            media_erase(txn, dataclass, BUF_ITEMS(&ids, uint32_t)[i], NULL);
        }
    }
    return !task_failed(txn->task);
}
