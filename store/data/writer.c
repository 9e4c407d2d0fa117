#include "store/data/writer.h"

#include "core/base/clock.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/uuid.h"
#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/derived.h"
#include "store/data/index.h"
#include "store/data/live.h"
#include "store/data/lookup.h"
#include "store/data/media.h"
#include "store/data/stamps.h"
#include "store/data/term_index.h"
#include "store/data/unindexed.h"
#include "store/kv/checksum.h"

/* What a writer for many rows has besides. */
struct many {
    struct row_appender rows;
    bool was_empty;            /* at the start, so that the indexes have nothing to tell */
    struct unindexed unique[]; /* by the number of the index; only for unique ones */
};

struct writer {
    struct txn *txn;
    const struct dataclass *dataclass;
    struct task *flush_task;
    struct many *many; /* or NULL */

    /* Valid from the first save after a flush. */
    bool started;
    struct counters counters;
    uint32_t flushed_row; /* rows after it lack their derived data */
    int64_t timestamp;
    int64_t global_stamp; /* the next, if the dataclass is tracked */
    int64_t *sequences;   /* by attribute number - 1 */
};

struct writer *writer_open_in(struct task *home, struct txn *txn, const struct dataclass *dataclass)
{
    struct writer *writer = NEW(home, struct writer);
    if (!writer)
        return NULL;
    writer->txn = txn;
    writer->dataclass = dataclass;
    writer->flush_task = task_scratch(home);
    writer->sequences = NEW_ARRAY(home, int64_t, dataclass->slot_count);
    return writer->flush_task && writer->sequences ? writer : NULL;
}

struct writer *writer_open(struct txn *txn, const struct dataclass *dataclass)
{
    return writer_open_in(txn_home(txn), txn, dataclass);
}

struct writer *writer_open_for_many(struct txn *txn, const struct dataclass *dataclass)
{
    struct writer *writer = writer_open(txn, dataclass);
    size_t size = sizeof(struct many) + dataclass->index_count * sizeof(struct unindexed);
    if (!writer || !(writer->many = task_zalloc(txn->task, 1, size)))
        return NULL;
    EACH_INDEX (index, dataclass)
        if (index->unique &&
            !unindexed_start(&writer->many->unique[index->number], txn, index->attributes[0]))
            return NULL;
    return writer;
}

uint32_t writer_lookup(struct writer *writer, struct task *task, const struct attribute *attribute,
                       struct bytes value, uint32_t except)
{
    struct many *many = writer->started ? writer->many : NULL;
    uint32_t row =
        many ? unindexed_find(&many->unique[attribute_index(attribute)->number], task, value) : 0;
    if (row && row != except)
        return row;
    return many && many->was_empty ? 0
                                   : lookup_duplicate(writer->txn, task, attribute, value, except);
}

static void start(struct writer *writer)
{
    if (writer->started)
        return;
    writer->started = true;
    writer->timestamp = clock_wall_ms();
    writer->counters = counters_get(writer->txn, writer->dataclass);
    writer->flushed_row = writer->counters.last_row;
    if (writer->dataclass->global_stamp)
        writer->global_stamp = stamps_next(writer->txn);
    if (writer->many)
        writer->many->was_empty = writer->counters.live == 0;
    EACH_ATTRIBUTE (attribute, writer->dataclass)
        if (attribute->autosequence)
            writer->sequences[attribute->number - 1] = sequence_get(writer->txn, attribute);
}

static bool generate(struct writer *writer, struct task *task, struct draft *draft,
                     const struct attribute *attribute)
{
    if (attribute->autogenerate) {
        struct uuid id = uuid_random();
        struct uuid_text hex = uuid_format(&id);
        struct json text = json_string(bytes_of(hex.text));
        return draft_set(task, draft, attribute, &text);
    }
    int64_t last = writer->sequences[attribute->number - 1];
    if (last >= type_table[attribute->type].most)
        return fail(task, ERR_ABOVE_MAXIMUM, "%s.%s: its sequence has reached the greatest %s",
                    attribute->owner->name, attribute->name, type_table[attribute->type].name);
    return fragment_from_integer(task, last + 1, draft_value(draft, attribute));
}

static bool complete_new(struct writer *writer, struct task *task, struct draft *draft)
{
    if (writer->counters.last_row == UINT32_MAX)
        return fail(task, ERR_STORAGE_FULL,
                    "%s has used up its row ids; export it and import it into a new database",
                    writer->dataclass->name);
    EACH_ATTRIBUTE (attribute, writer->dataclass)
        if ((attribute->autosequence || attribute->autogenerate) &&
            !draft_value(draft, attribute)->len && !generate(writer, task, draft, attribute))
            return false;
    return true;
}

static bool check_unique(struct writer *writer, struct task *task, const struct draft *draft)
{
    EACH_INDEX (index, writer->dataclass) {
        const struct attribute *attribute = index->attributes[0];
        struct bytes value = *draft_value(draft, attribute);
        if (index->unique && draft_changes(draft, attribute) &&
            writer_lookup(writer, task, attribute, value, draft->row))
            return fail(task, ERR_NOT_UNIQUE, "%s.%s: another entity already has the %s %.*s",
                        attribute->owner->name, attribute->name, index->number ? "value" : "key",
                        SHOW(value));
    }
    return !task_failed(task);
}

static void follow_values(struct writer *writer, const struct draft *draft)
{
    EACH_ATTRIBUTE (attribute, writer->dataclass) {
        int64_t number;
        if (attribute->autosequence &&
            number_to_integer(*draft_value(draft, attribute), &number) == NUMBER_EXACT)
            writer->sequences[attribute->number - 1] =
                MAX(writer->sequences[attribute->number - 1], number);

        if (draft->before && type_is_media(attribute->type) && draft_changes(draft, attribute))
            media_erase(writer->txn, writer->dataclass, draft->row, attribute);
    }
}

static bool put_row(struct writer *writer, struct task *task, const struct draft *draft)
{
    struct row_reader place = row_reader_open(writer->txn, writer->dataclass);
    struct cursor *entries = cursor_open(writer->txn, TABLE_INDEXES);
    bool written = row_put(&place, task, draft);
    EACH_INDEX (index, writer->dataclass)
        if (written && (draft->before || index->unique))
            written = index_update(entries, task, index, draft);
    cursor_close(entries);
    row_reader_close(&place);
    return written;
}

static bool append_row(struct writer *writer, struct task *task, const struct draft *draft)
{
    struct many *many = writer->many;
    if (draft->row == writer->flushed_row + 1)
        row_append_start(&many->rows, writer->txn, writer->dataclass);
    EACH_INDEX (index, writer->dataclass)
        if (index->unique && !unindexed_add(&many->unique[index->number], task,
                                            *draft_value(draft, index->attributes[0]), draft->row))
            return false;
    return row_append(&many->rows, task, draft);
}

static bool end_appending(struct writer *writer)
{
    EACH_INDEX (index, writer->dataclass)
        if (index->unique)
            unindexed_clear(&writer->many->unique[index->number]);
    return row_append_end(&writer->many->rows);
}

static bool write_row(struct writer *writer, struct task *task, struct draft *draft, uint32_t stamp)
{
    const struct attribute *global = writer->dataclass->global_stamp;
    if (global && !fragment_from_integer(task, writer->global_stamp++, draft_value(draft, global)))
        return false;
    draft->stamp = draft->stamp ? draft->stamp : stamp;
    draft->timestamp = draft->timestamp ? draft->timestamp : writer->timestamp;
    bool written = writer->many && !draft->before ? append_row(writer, task, draft)
                                                  : put_row(writer, task, draft);
    follow_values(writer, draft);
    return written && !writer->txn->failed;
}

static bool insert(struct writer *writer, struct task *task, struct draft *draft)
{
    if (!complete_new(writer, task, draft) || !draft_validate(task, draft) ||
        !check_unique(writer, task, draft))
        return false;
    draft->row = ++writer->counters.last_row;
    writer->counters.live++;
    return write_row(writer, task, draft, 1);
}

static bool changes_anything(const struct draft *draft)
{
    EACH_ATTRIBUTE (attribute, draft->dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE && draft_changes(draft, attribute))
            return true;
    return false;
}

/* Without checksums the columns must follow at once, to confirm the row if it is saved again. */
static bool update(struct writer *writer, struct task *task, struct draft *draft)
{
    struct row stored;
    if (!row_get(writer->txn, writer->dataclass, draft->row, &stored))
        return txn_damaged(writer->txn, "a row vanished while it was saved");
    if (!changes_anything(draft)) {
        draft->stamp = stored.stamp;
        draft->timestamp = stored.timestamp;
        return true;
    }
    if (!derived_confirm(writer->txn, task, writer->dataclass, &stored) ||
        !draft_validate(task, draft) || !check_unique(writer, task, draft))
        return false;
    /* Stamp 0 is a hole's, so the greatest is followed by 1. */
    return write_row(writer, task, draft, stored.stamp % UINT32_MAX + 1) &&
           terms_update(writer->txn, task, draft) && columns_note_changes(writer->txn, draft) &&
           (checksums_are_on(writer->txn) || columns_update(writer->txn));
}

bool writer_save(struct writer *writer, struct task *task, struct draft *draft)
{
    if (writer->started && draft->before && draft->row > writer->flushed_row &&
        !writer_flush(writer))
        return false;
    bool was_started = writer->started;
    start(writer);
    if (draft->before ? update(writer, task, draft) : insert(writer, task, draft))
        return true;
    /* With nothing to flush, it must not keep counters that a delete may outdate. */
    writer->started = was_started;
    return false;
}

static bool derive_new_rows(struct writer *writer, struct task *task)
{
    struct txn *txn = writer->txn;
    const struct dataclass *dataclass = writer->dataclass;
    rowset *rows = rowset_new(task);
    if (!rows)
        return false;
    ROWSET_CHANGE(
        roaring_bitmap_add_range_closed(rows, writer->flushed_row + 1, writer->counters.last_row));

    if ((writer->many && !end_appending(writer)) ||
        !indexes_add_rows(txn, task, dataclass, rows, writer->many != NULL))
        return false;
    return terms_add_rows(txn, task, dataclass, rows) &&
           counters_put(txn, dataclass, writer->counters) &&
           live_mark(txn, dataclass, rows, true) &&
           columns_build(txn, task, dataclass, column_sealed_chunks(writer->flushed_row),
                         column_sealed_chunks(writer->counters.last_row));
}

bool writer_flush(struct writer *writer)
{
    if (!writer->started)
        return true;
    writer->started = false;
    if (writer->dataclass->global_stamp && writer->global_stamp != stamps_next(writer->txn))
        stamps_put_next(writer->txn, writer->global_stamp);
    EACH_ATTRIBUTE (attribute, writer->dataclass)
        if (attribute->autosequence &&
            writer->sequences[attribute->number - 1] != sequence_get(writer->txn, attribute))
            sequence_put(writer->txn, attribute, writer->sequences[attribute->number - 1]);

    bool flushed = writer->flushed_row == writer->counters.last_row ||
                   derive_new_rows(writer, writer->flush_task);
    task_end(writer->flush_task);
    return flushed && !writer->txn->failed;
}

bool writer_keep_numbers(struct writer *writer)
{
    struct txn *txn = writer->txn;
    const struct dataclass *dataclass = writer->dataclass;
    struct counters counters = counters_get(txn, dataclass);
    uint32_t sealed = column_sealed_chunks(counters.last_row);
    if (writer->counters.last_row <= counters.last_row)
        return !txn->failed;
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->autosequence &&
            writer->sequences[attribute->number - 1] > sequence_get(txn, attribute))
            sequence_put(txn, attribute, writer->sequences[attribute->number - 1]);
    counters.last_row = writer->counters.last_row;
    bool kept = counters_put(txn, dataclass, counters) &&
                columns_build(txn, writer->flush_task, dataclass, sealed,
                              column_sealed_chunks(counters.last_row));
    task_end(writer->flush_task);
    return kept;
}
