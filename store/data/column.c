#include "store/data/column.h"

#include "store/data/chunk_draft.h"
#include "store/data/counters.h"

void column_chunk_key(struct key *key, const struct attribute *attribute, uint32_t number)
{
    key_start(key, attribute->owner->number);
    key_add16(key, attribute->number);
    key_add32(key, number);
}

bool column_decode(struct txn *txn, struct bytes stored, struct chunk *chunk)
{
    return !stored.ptr || chunk_decode(stored, chunk) ||
           txn_damaged(txn, "a chunk of a column fails its checksum, or is malformed");
}

bool column_get(struct txn *txn, const struct attribute *attribute, uint32_t number,
                struct chunk *chunk)
{
    struct key key;
    column_chunk_key(&key, attribute, number);
    *chunk = chunk_empty(attribute, number);
    return column_decode(txn, txn_get(txn, TABLE_COLUMNS, key_bytes(&key)), chunk) && !txn->failed;
}

bool column_agrees(const struct chunk *chunk, uint32_t row, const struct value *value)
{
    size_t slot = row % CHUNK_ROWS;
    if (!mask_has(&chunk->rows, slot) || value->kind == KIND_NULL)
        return !mask_has(&chunk->rows, slot) && value->kind == KIND_NULL;
    if (value->kind != KIND_TEXT)
        return chunk_key(chunk, slot) == value_key(value);
    struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
    struct beginning kept = dictionary_read(&reader, chunk_code(chunk, slot));
    return bytes_starts(value->text, kept.text) && kept.is_cut == (value->text.len > kept.text.len);
}

static struct chunk_draft *draft_open(struct txn *txn, struct task *task)
{
    struct chunk_draft *draft = NEW(task, struct chunk_draft);
    if (!draft || !(draft->task = task_scratch(task)))
        return NULL;
    draft->txn = txn;
    return draft;
}

static bool put(struct txn *txn, const struct attribute *attribute, uint32_t number,
                struct bytes stored)
{
    struct key key;
    column_chunk_key(&key, attribute, number);
    return stored.len ? txn_put(txn, TABLE_COLUMNS, key_bytes(&key), stored)
                      : txn_delete(txn, TABLE_COLUMNS, key_bytes(&key));
}

static bool put_draft(struct chunk_draft *draft)
{
    char page[PAGE_VALUE_SIZE];
    struct bytes stored = {page, chunk_draft_encode(draft, page)};
    task_rewind(draft->task);
    return put(draft->txn, draft->chunk.attribute, draft->chunk.first_row / CHUNK_ROWS, stored);
}

/* The rows of one chunk, from which all its columns are made. */
struct source {
    uint32_t number;
    size_t count;
    struct row rows[CHUNK_ROWS];
};

/* Of the first chunk from `number` on that has any. False if none has, and on failure. */
static bool read_source(struct txn *txn, const struct dataclass *dataclass, uint32_t number,
                        struct source *source)
{
    struct row_reader reader = row_reader_open(txn, dataclass);
    struct row row = {.id = MAX(number * CHUNK_ROWS, 1U) - 1};
    source->count = 0;
    while (row_read_after(&reader, row.id, &row) &&
           (!source->count || row.id / CHUNK_ROWS == source->number)) {
        source->number = row.id / CHUNK_ROWS;
        source->rows[source->count++] = row;
    }
    row_reader_close(&reader);
    return source->count && !txn->failed;
}

static bool encode_source(struct chunk_draft *draft, const struct source *source,
                          const struct attribute *attribute, struct task *task,
                          struct bytes *stored)
{
    struct chunk empty = chunk_empty(attribute, source->number);
    char *page = task_alloc(task, PAGE_VALUE_SIZE, 1);
    if (!page || !chunk_draft_read(draft, &empty, source->rows, source->count))
        return false;
    size_t size = chunk_draft_encode(draft, page);
    *stored = size ? (struct bytes){page, size} : NO_BYTES;
    task_rewind(draft->task);
    return true;
}

static bool keep_rows(struct source *source, const struct mask *wanted)
{
    size_t kept = 0;
    for (size_t i = 0; i < source->count; i++)
        if (mask_has(wanted, source->rows[i].id % CHUNK_ROWS))
            source->rows[kept++] = source->rows[i];
    source->count = kept;
    return kept > 0;
}

bool column_compute(struct txn *txn, struct task *task, const struct attribute *attribute,
                    uint32_t number, const struct mask *wanted, struct bytes *stored)
{
    struct task *scratch = task_scratch(task);
    struct source *source = scratch ? task_alloc(scratch, 1, sizeof *source) : NULL;
    struct chunk_draft *draft = source ? draft_open(txn, scratch) : NULL;
    *stored = NO_BYTES;
    if (!draft)
        return false;
    if (read_source(txn, attribute->owner, number, source) && source->number == number &&
        keep_rows(source, wanted))
        encode_source(draft, source, attribute, task, stored);
    task_end(scratch);
    return !task_failed(task);
}

/* Where one column's new chunks go. */
struct target {
    struct bytes chunk;
    struct bulk_load load;
    char prefix[4];
};

/* All are made before any is written, since a write may move the rows. */
static bool build_chunks(struct chunk_draft *draft, struct task *task,
                         const struct dataclass *dataclass, const struct source *source,
                         struct target *targets)
{
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute_has_column(attribute) &&
            !encode_source(draft, source, attribute, task,
                           &targets[attribute - dataclass->attributes].chunk))
            return false;
    EACH_ATTRIBUTE (attribute, dataclass) {
        struct target *target = &targets[attribute - dataclass->attributes];
        struct key key;
        if (!target->chunk.ptr)
            continue;
        column_chunk_key(&key, attribute, source->number);
        target->load.prefix = (struct bytes){
            memcpy(target->prefix, key.data, sizeof target->prefix), sizeof target->prefix};
        bulk_load_append(&target->load, key_bytes(&key), target->chunk);
    }
    task_rewind(task);
    return !task_failed(task);
}

bool columns_build(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                   uint32_t from, uint32_t to)
{
    if (from == to)
        return true;
    struct task *scratch = task_scratch(task);
    struct source *source = task_alloc(task, 1, sizeof *source);
    struct target *targets = NEW_ARRAY(task, struct target, dataclass->attribute_count);
    struct chunk_draft *draft = draft_open(txn, task);
    struct cursor *cursor = cursor_open(txn, TABLE_COLUMNS);
    if (!scratch || !source || !targets || !draft)
        return false;
    for (size_t i = 0; i < dataclass->attribute_count; i++)
        targets[i].load.cursor = cursor;
    while (from < to && read_source(txn, dataclass, from, source) && source->number < to &&
           build_chunks(draft, scratch, dataclass, source, targets))
        from = source->number + 1;
    for (size_t i = 0; i < dataclass->attribute_count; i++)
        bulk_load_end(&targets[i].load);
    cursor_close(cursor);
    return !task_failed(task);
}

/* The rows leave the chunk first, so that no text of its dictionary is looked for in them. */
static bool refresh_chunk(struct chunk_draft *draft, struct row_reader *reader, struct chunk *chunk,
                          const struct mask *changed)
{
    for (size_t w = 0; w < MASK_WORDS; w++)
        chunk->rows.words[w] &= ~changed->words[w];
    if (!chunk_draft_copy(draft, chunk))
        return false;
    EACH_SLOT (slot, changed) {
        struct row row;
        if (reader && row_read(reader, chunk->first_row + (uint32_t)slot, &row) &&
            !chunk_draft_add(draft, slot, row_value(&row, chunk->attribute)))
            return false;
    }
    return put_draft(draft);
}

static bool refresh_column(struct chunk_draft *draft, const struct attribute *attribute,
                           const rowset *rows, bool are_deleted)
{
    uint32_t sealed = column_sealed_chunks(counters_get(draft->txn, attribute->owner).last_row);
    roaring_uint32_iterator_t each = rowset_iterator(rows);
    while (each.has_value && each.current_value / CHUNK_ROWS < sealed) {
        uint32_t number = each.current_value / CHUNK_ROWS;
        struct mask changed = {0};
        for (; each.has_value && each.current_value / CHUNK_ROWS == number; rowset_advance(&each))
            mask_add(&changed, each.current_value % CHUNK_ROWS);

        struct chunk chunk;
        struct row_reader reader = row_reader_open(draft->txn, attribute->owner);
        bool is_refreshed = column_get(draft->txn, attribute, number, &chunk) &&
                            refresh_chunk(draft, are_deleted ? NULL : &reader, &chunk, &changed);
        row_reader_close(&reader);
        if (!is_refreshed)
            return false;
    }
    return true;
}

/* One for each dataclass with changes. */
struct stale_columns {
    const struct dataclass *dataclass;
    struct stale_columns *next;
    rowset *rows[]; /* by attribute number - 1 */
};

static struct stale_columns *find_stale(const struct txn *txn, const struct dataclass *dataclass)
{
    struct stale_columns *stale = txn->stale_columns;
    while (stale && stale->dataclass != dataclass)
        stale = stale->next;
    return stale;
}

const rowset *column_stale_rows(const struct txn *txn, const struct attribute *attribute)
{
    const struct stale_columns *stale = find_stale(txn, attribute->owner);
    return stale ? stale->rows[attribute->number - 1] : NULL;
}

bool columns_note_changes(struct txn *txn, const struct draft *draft)
{
    struct stale_columns *stale = find_stale(txn, draft->dataclass);
    if (!stale) {
        if (!(stale = task_zalloc(txn_home(txn), 1,
                                  sizeof *stale + draft->dataclass->slot_count * sizeof(void *))))
            return false;
        stale->dataclass = draft->dataclass;
        stale->next = txn->stale_columns;
        txn->stale_columns = stale;
    }
    EACH_ATTRIBUTE (attribute, draft->dataclass) {
        if (!attribute_has_column(attribute) || !draft_changes(draft, attribute))
            continue;
        rowset **rows = &stale->rows[attribute->number - 1];
        if (!*rows && !(*rows = rowset_new(txn_home(txn))))
            return false;
        rowset_add(*rows, draft->row);
    }
    return true;
}

bool columns_update(struct txn *txn)
{
    struct task *scratch = txn->stale_columns ? task_scratch(txn->task) : NULL;
    struct chunk_draft *draft = scratch ? draft_open(txn, scratch) : NULL;
    for (; draft && txn->stale_columns; txn->stale_columns = txn->stale_columns->next)
        EACH_ATTRIBUTE (attribute, txn->stale_columns->dataclass)
            if (attribute_has_column(attribute) && column_stale_rows(txn, attribute))
                refresh_column(draft, attribute, column_stale_rows(txn, attribute), false);
    if (scratch)
        task_end(scratch);
    return !task_failed(txn->task);
}

bool columns_erase(struct txn *txn, const struct dataclass *dataclass, const rowset *rows)
{
    struct task *scratch = task_scratch(txn->task);
    struct chunk_draft *draft = scratch ? draft_open(txn, scratch) : NULL;
    if (!draft)
        return false;
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute_has_column(attribute) && !refresh_column(draft, attribute, rows, true))
            break;
    task_end(scratch);
    return !task_failed(txn->task);
}
