#include "store/data/derived.h"

#include "core/value/number.h"
#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/index.h"
#include "store/data/live.h"
#include "store/data/term_index.h"

static bool erase(struct txn *txn, const struct dataclass *dataclass, enum table table)
{
    struct key prefix;
    key_start(&prefix, dataclass->number);
    return txn_delete_prefix(txn, table, key_bytes(&prefix));
}

static bool erase_derived(struct txn *txn, const struct dataclass *dataclass)
{
    return erase(txn, dataclass, TABLE_LIVE) && erase(txn, dataclass, TABLE_COLUMNS) &&
           erase(txn, dataclass, TABLE_INDEXES);
}

bool dataclass_erase(struct txn *txn, const struct dataclass *dataclass)
{
    return erase_derived(txn, dataclass) && erase(txn, dataclass, TABLE_ROWS) &&
           erase(txn, dataclass, TABLE_MEDIA) && erase(txn, dataclass, TABLE_CHECKSUMS) &&
           erase(txn, dataclass, TABLE_COUNTERS);
}

static bool advance_sequence(struct txn *txn, const struct attribute *attribute)
{
    struct row_reader reader = row_reader_open(txn, attribute->owner);
    struct row row;
    int64_t last = sequence_get(txn, attribute), number;
    for (row.id = 0; row_read_after(&reader, row.id, &row);)
        if (number_to_integer(row_value(&row, attribute), &number) == NUMBER_EXACT)
            last = MAX(last, number);
    row_reader_close(&reader);
    return sequence_put(txn, attribute, last);
}

/* A unit for each row in each index, and one for its columns. */
uint64_t derived_rebuild_work(struct txn *txn, const struct dataclass *dataclass)
{
    uint64_t passes = dataclass->index_count + 1;
    EACH_WITH_TERMS (attribute, dataclass)
        passes++;
    return passes * counters_get(txn, dataclass).live;
}

static bool rebuild(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                    struct progress *progress)
{
    rowset *rows = rowset_new(task);
    if (!rows || !erase_derived(txn, dataclass))
        return false;

    struct counters counters = {counters_get(txn, dataclass).last_row, 0};
    struct row_reader reader = row_reader_open(txn, dataclass);
    struct row row;
    for (row.id = 0; row_read_after(&reader, row.id, &row); counters.live++) {
        rowset_add(rows, row.id);
        counters.last_row = MAX(counters.last_row, row.id);
    }
    row_reader_close(&reader);

    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->autosequence && !advance_sequence(txn, attribute))
            return false;
    EACH_INDEX (index, dataclass) {
        if (!index_add_rows(txn, task, index, rows))
            return false;
        progress_advance(progress, counters.live);
    }
    EACH_WITH_TERMS (attribute, dataclass) {
        if (!term_index_build(txn, task, attribute, rows))
            return false;
        progress_advance(progress, counters.live);
    }
    return counters_put(txn, dataclass, counters) && live_mark(txn, dataclass, rows, true) &&
           columns_build(txn, task, dataclass, 0, column_sealed_chunks(counters.last_row));
}

bool derived_rebuild(struct txn *txn, const struct dataclass *dataclass, struct progress *progress)
{
    struct task *task = task_scratch(txn->task);
    bool rebuilt = task && rebuild(txn, task, dataclass, progress);
    progress_advance(progress, counters_get(txn, dataclass).live);
    if (task)
        task_end(task);
    return rebuilt;
}

static bool is_in_indexes(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                          const struct row *row)
{
    struct key key;
    EACH_INDEX (index, dataclass)
        if (!index_key_of_row(task, index, row, &key) ||
            !txn_get(txn, TABLE_INDEXES, key_bytes(&key)).ptr)
            return false;
    EACH_WITH_TERMS (attribute, dataclass)
        if (!term_index_has_row(txn, task, attribute, row))
            return false;
    return true;
}

static bool is_in_columns(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                          const struct row *row)
{
    EACH_ATTRIBUTE (attribute, dataclass) {
        if (!attribute_has_column(attribute))
            continue;
        struct chunk chunk;
        struct value value;
        /* A chunk that is not yet written has no values, and speaks against no row. */
        if (!column_get(txn, attribute, row->id / CHUNK_ROWS, &chunk) ||
            !signature_or_value(task, attribute, row_value(row, attribute), &value) ||
            (mask_has(&chunk.rows, row->id % CHUNK_ROWS) &&
             !column_agrees(&chunk, row->id, &value)))
            return false;
    }
    return true;
}

bool derived_confirm(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                     const struct row *row)
{
    return row->has_checksum ||
           (is_in_indexes(txn, task, dataclass, row) && is_in_columns(txn, task, dataclass, row)) ||
           txn_damaged(txn, "a row without a checksum differs from an index or a column");
}
