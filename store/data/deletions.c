#include "store/data/deletions.h"

#include "core/value/fragment.h"
#include "core/value/number.h"
#include "store/data/stamps.h"
#include "store/data/writer.h"

static struct bytes *value_at(const struct draft *draft, size_t position)
{
    return draft_value(draft, &draft->dataclass->attributes[position]);
}

static bool set_text(struct task *task, struct draft *draft, size_t position, struct bytes text)
{
    struct json string = json_string(text);
    return draft_set(task, draft, &draft->dataclass->attributes[position], &string);
}

static struct draft *describe(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                              uint32_t id, int64_t stamp)
{
    struct row row;
    struct bytes key;
    if (!row_get(txn, dataclass, id, &row)) {
        txn_report_damage(txn, "a live row does not exist");
        return NULL;
    }
    struct draft *draft = draft_new(task, txn->model->deletions);
    bool is_made =
        draft && fragment_text(task, task_keep(task, row_value(&row, dataclass->key)), &key) &&
        set_text(task, draft, DELETED_KEY, key) &&
        set_text(task, draft, DELETED_TABLE_NAME, bytes_of(dataclass->name)) &&
        fragment_from_integer(task, dataclass->number, value_at(draft, DELETED_TABLE_NUMBER)) &&
        fragment_from_integer(task, stamp, value_at(draft, DELETED_STAMP));
    return is_made ? draft : NULL;
}

static bool record_each(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                        const rowset *rows)
{
    struct writer *writer = writer_open_in(task, txn, txn->model->deletions);
    struct task *scratch = task_scratch(task);
    int64_t stamp = stamps_next(txn);
    if (!writer || !scratch)
        return false;
    EACH_ROW (each, rows) {
        task_rewind(scratch);
        struct draft *draft = describe(txn, scratch, dataclass, each.current_value, stamp++);
        if (!draft || !writer_save(writer, scratch, draft))
            return false;
    }
    return writer_flush(writer) && stamps_put_next(txn, stamp);
}

bool deletions_record(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows)
{
    struct task own;
    task_init_scratch(&own, task);
    txn->is_deleting = true;
    txn->failed |= !record_each(txn, &own, dataclass, rows);
    task_end(&own);
    return !txn->failed;
}

bool deleted_of_row(const struct dataclass *deletions, const struct row *row,
                    struct deleted *deleted)
{
    const struct attribute *attributes = deletions->attributes;
    int64_t number = 0;
    deleted->key = row_value(row, &attributes[DELETED_KEY]);
    bool is_whole = deleted->key.len &&
                    number_to_integer(row_value(row, &attributes[DELETED_STAMP]),
                                      &deleted->stamp) == NUMBER_EXACT &&
                    number_to_integer(row_value(row, &attributes[DELETED_TABLE_NUMBER]), &number) ==
                        NUMBER_EXACT;
    deleted->dataclass = (uint16_t)number;
    return is_whole;
}
