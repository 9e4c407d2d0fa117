#include "store/data/column.h"

#include "core/value/value.h"
#include "store/data/counters.h"

void column_chunk_key(struct key *key, const struct attribute *attribute, uint32_t chunk)
{
    key_start(key, attribute->owner->number);
    key_add16(key, attribute->number);
    key_add32(key, chunk);
}

bool column_key_of(struct task *task, const struct attribute *attribute, struct bytes fragment,
                   uint64_t *key)
{
    return value_key_of_fragment(task, attribute->type, fragment, key);
}

const char *column_chunk(struct txn *txn, const struct attribute *attribute, uint32_t chunk)
{
    static const char zeroes[COLUMN_CHUNK_SIZE];
    struct key key;
    column_chunk_key(&key, attribute, chunk);
    struct bytes stored = txn_get(txn, TABLE_COLUMNS, key_bytes(&key));
    if (stored.ptr && stored.len != COLUMN_CHUNK_SIZE)
        txn_damaged(txn, "a chunk of a column has the wrong size");
    return stored.len == COLUMN_CHUNK_SIZE ? stored.ptr : zeroes;
}

static bool put_chunk(struct txn *txn, const struct attribute *attribute, uint32_t chunk,
                      const char *keys)
{
    struct key key;
    column_chunk_key(&key, attribute, chunk);
    return txn_put_unless_zero(txn, TABLE_COLUMNS, key_bytes(&key),
                               (struct bytes){keys, COLUMN_CHUNK_SIZE});
}

static bool set_key(struct task *task, const struct attribute *attribute, struct bytes fragment,
                    char *keys, uint32_t row)
{
    uint64_t key;
    if (!column_key_of(task, attribute, fragment, &key))
        return false;
    store_le64(keys + 8 * (row % COLUMN_CHUNK_ROWS), key);
    return true;
}

/* `chunks` has a chunk for each attribute, by position. `row` is the first row in them. */
static bool build_chunk(struct row_reader *reader, struct task *scratch, struct row *row,
                        char (*chunks)[COLUMN_CHUNK_SIZE])
{
    const struct dataclass *dataclass = reader->dataclass;
    uint32_t chunk = row->id / COLUMN_CHUNK_ROWS;
    memset(chunks, 0, dataclass->attribute_count * COLUMN_CHUNK_SIZE);
    do {
        EACH_ATTRIBUTE (attribute, dataclass)
            if (attribute_has_column(attribute) &&
                !set_key(scratch, attribute, row_value(row, attribute),
                         chunks[attribute - dataclass->attributes], row->id))
                return false;
        task_rewind(scratch);
    } while (row_read_after(reader, row->id, row) && row->id / COLUMN_CHUNK_ROWS == chunk);

    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute_has_column(attribute))
            put_chunk(reader->cursor->txn, attribute, chunk,
                      chunks[attribute - dataclass->attributes]);
    return !task_failed(scratch);
}

bool columns_build(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                   uint32_t from, uint32_t to)
{
    if (from == to)
        return true;
    struct task *scratch = task_scratch(task);
    void *chunks = scratch ? task_alloc(task, dataclass->attribute_count, COLUMN_CHUNK_SIZE) : NULL;
    struct row_reader reader = row_reader_open(txn, dataclass);
    struct row row;
    while (chunks && from < to &&
           row_read_after(&reader, MAX(from * COLUMN_CHUNK_ROWS, 1U) - 1, &row)) {
        from = row.id / COLUMN_CHUNK_ROWS + 1;
        if (from > to || !build_chunk(&reader, scratch, &row, chunks))
            break;
    }
    row_reader_close(&reader);
    return !task_failed(task);
}

bool columns_update(struct txn *txn, struct task *task, const struct draft *draft,
                    uint32_t last_row)
{
    uint32_t chunk = draft->row / COLUMN_CHUNK_ROWS;
    if (chunk >= column_sealed_chunks(last_row))
        return true;
    EACH_ATTRIBUTE (attribute, draft->dataclass) {
        if (!attribute_has_column(attribute) || !draft_changes(draft, attribute))
            continue;
        char keys[COLUMN_CHUNK_SIZE];
        memcpy(keys, column_chunk(txn, attribute, chunk), sizeof keys);
        if (!set_key(task, attribute, *draft_value(draft, attribute), keys, draft->row) ||
            !put_chunk(txn, attribute, chunk, keys))
            return false;
    }
    return true;
}

static void erase_column(struct txn *txn, const struct attribute *attribute, const rowset *rows,
                         uint32_t sealed)
{
    roaring_uint32_iterator_t each = rowset_iterator(rows);
    while (each.has_value && each.current_value / COLUMN_CHUNK_ROWS < sealed) {
        uint32_t chunk = each.current_value / COLUMN_CHUNK_ROWS;
        char keys[COLUMN_CHUNK_SIZE];
        memcpy(keys, column_chunk(txn, attribute, chunk), sizeof keys);
        for (; each.has_value && each.current_value / COLUMN_CHUNK_ROWS == chunk;
             rowset_advance(&each))
            store_le64(keys + 8 * (each.current_value % COLUMN_CHUNK_ROWS), 0);
        put_chunk(txn, attribute, chunk, keys);
    }
}

bool columns_erase(struct txn *txn, const struct dataclass *dataclass, const rowset *rows)
{
    uint32_t sealed = column_sealed_chunks(counters_get(txn, dataclass).last_row);
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute_has_column(attribute))
            erase_column(txn, attribute, rows, sealed);
    return !txn->failed;
}
