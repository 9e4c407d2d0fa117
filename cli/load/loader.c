#include "cli/load/loader.h"

#include <inttypes.h>

#include "cli/load/entry.h"
#include "cli/read/records.h"
#include "cli/shell/heap.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "core/value/fragment.h"
#include "core/value/text.h"
#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/media.h"
#include "store/data/writer.h"

/* Records are loaded in their order, unless a counter hands out a key that a later record turns
 * out to have. Then the load starts again, and takes those with a key first. */
enum pass { PASS_ALL, PASS_KEYED, PASS_KEYLESS };

struct loader {
    struct load *load;
    struct txn *txn;
    const struct dataclass *dataclass;
    struct writer *writer;
    struct fields *fields; /* of the file being read */
    enum pass pass;
    uint32_t last_old_row;
    bool has_generated_key, must_restart;
    struct buf notes;
};

static bool is_too_long(struct task *task, const struct attribute *attribute, struct bytes value)
{
    struct bytes text;
    return attribute->max_length && fragment_text(task, value, &text) &&
           text_length(text) > attribute->max_length;
}

/* The member that a save was refused for, as far as can be told. */
static const struct json *find_culprit(struct loader *loader, struct task *task,
                                       const struct entry *entry, enum error_code cause,
                                       uint32_t row)
{
    if (cause == ERR_KEY_NULL || cause == ERR_KEY_MALFORMED)
        return entry_mention(entry, loader->dataclass->key)->member;
    EACH_ATTRIBUTE (attribute, loader->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE)
            continue;
        struct bytes value = *draft_value(entry->draft, attribute);
        if ((cause == ERR_BAD_VALUE && attribute->not_null && !value.len &&
             (row || entry_mention(entry, attribute)->member)) ||
            (cause == ERR_TEXT_TOO_LONG && is_too_long(task, attribute, value)) ||
            (cause == ERR_NOT_UNIQUE && attribute->unique && value.len &&
             writer_lookup(loader->writer, task, attribute, value, row)))
            return entry_mention(entry, attribute)->member;
    }
    return NULL;
}

static bool may_be_generated(const struct loader *loader, uint32_t row)
{
    return loader->pass == PASS_ALL && loader->has_generated_key && row > loader->last_old_row;
}

static bool explain_refusal(struct loader *loader, struct task *task, const struct record *record,
                            const struct entry *entry, uint32_t row)
{
    if (task_failed_hard(task))
        return false;
    const struct attribute *key_attribute = loader->dataclass->key;
    struct error_item cause = task->error->items[0];
    struct bytes key = *draft_value(entry->draft, key_attribute);
    task_forget_error(task);

    uint32_t holder =
        row || !key.len ? 0 : writer_lookup(loader->writer, task, key_attribute, key, 0);
    const struct json *culprit = holder ? entry_mention(entry, key_attribute)->member
                                        : find_culprit(loader, task, entry, cause.code, row);
    loader->must_restart = may_be_generated(loader, holder);
    if (holder > loader->last_old_row)
        task_report(task, ERR_NOT_UNIQUE,
                    "The key %.*s comes twice. With --update, the later record would count",
                    SHOW(key));
    else if (holder)
        task_report(task, ERR_NOT_UNIQUE, "%s already has the key %.*s. Give --update to change it",
                    loader->dataclass->name, SHOW(key));
    else
        task_report(task, cause.code, "%s", cause.message);
    return input_locate(task, loader->fields->input, record, culprit);
}

static bool save(struct loader *loader, struct task *task, const struct record *record,
                 const struct entry *entry, struct draft *draft)
{
    uint32_t row = draft->row;
    if (!writer_save(loader->writer, task, draft))
        return explain_refusal(loader, task, record, entry, row);

    EACH_FIELD (field, loader->fields) {
        if (!type_is_media(field->type))
            continue;
        struct bytes content = entry_mention(entry, field->attribute)->content;
        struct media media;
        if (content.len && media_from_fragment(*draft_value(draft, field->attribute), &media) &&
            !media_write(loader->txn, field->attribute, draft->row, &media, 0, content))
            return false;
    }
    return true;
}

static bool consume_equal(void *expected, struct bytes piece)
{
    struct bytes *rest = expected;
    bool is_equal = bytes_starts(*rest, piece);
    *rest = bytes_from(*rest, is_equal ? piece.len : 0);
    return is_equal;
}

static bool holds_content(struct txn *txn, const struct attribute *attribute, const struct row *row,
                          struct bytes content)
{
    struct media stored;
    return content.ptr && media_from_fragment(row_value(row, attribute), &stored) &&
           stored.size == content.len && media_read(txn, attribute, row, consume_equal, &content);
}

/* The stamp in the file is not used: a stamp must never go back, or stale writes would pass. */
static bool update(struct loader *loader, struct task *task, const struct record *record,
                   const struct entry *entry, uint32_t id)
{
    struct row row;
    if (!row_get(loader->txn, loader->dataclass, id, &row))
        return txn_damaged(loader->txn, "an index names a row that does not exist");
    struct draft *draft = row_draft(task, loader->dataclass, &row);
    if (!draft)
        return false;
    bool changes = false;
    EACH_ATTRIBUTE (attribute, loader->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE || !entry_mention(entry, attribute)->member)
            continue;
        struct mention *mention = entry_mention(entry, attribute);
        if (holds_content(loader->txn, attribute, &row, mention->content))
            mention->content = NO_BYTES;
        else
            *draft_value(draft, attribute) = *draft_value(entry->draft, attribute);
        changes = changes || draft_changes(draft, attribute);
    }
    ++*(changes ? &loader->load->updated : &loader->load->unchanged);
    return !task_failed(task) && save(loader, task, record, entry, draft);
}

static bool load_record(void *context, struct task *task, const struct record *record)
{
    struct loader *loader = context;
    struct entry entry;
    if (!record->is_header && record_is_hole(record)) {
        loader->load->holes += loader->pass != PASS_KEYLESS;
        return true;
    }
    if (!entry_read(task, loader->fields, record, &entry))
        return false;
    struct bytes key = *draft_value(entry.draft, loader->dataclass->key);
    if (record->is_header || loader->pass == (key.len ? PASS_KEYLESS : PASS_KEYED))
        return true;

    uint32_t holder = loader->load->may_update
                          ? writer_lookup(loader->writer, task, loader->dataclass->key, key, 0)
                          : 0;
    if (holder) {
        loader->must_restart = may_be_generated(loader, holder);
        return !loader->must_restart && update(loader, task, record, &entry, holder);
    }
    loader->has_generated_key |= key.len == 0;
    loader->load->added++;
    return !task_failed(task) && save(loader, task, record, &entry, entry.draft);
}

static void note_losses(struct loader *loader)
{
    const char *file = loader->fields->input->source.name;
    EACH_FIELD (field, loader->fields) {
        if (field->lost_media)
            buf_printf(&loader->notes,
                       "warning: %s: %s is left out of %" PRIu64
                       " entities, for which the file has only a "
                       "placeholder\n",
                       file, field->attribute->name, field->lost_media);
        if (field->lost_times)
            buf_printf(&loader->notes,
                       "warning: %s: %s holds only dates, so %" PRIu64
                       " times of day were dropped\n",
                       file, field->attribute->name, field->lost_times);
    }
}

static void note_missing_pages(struct loader *loader)
{
    const struct load *load = loader->load;
    uint64_t announced = load->inputs[load->input_count - 1]->announced;
    uint64_t seen = load->added + load->updated + load->unchanged + load->holes;
    if (announced > seen)
        buf_printf(&loader->notes,
                   "warning: these pages hold %" PRIu64 " of the %" PRIu64
                   " entities that their __COUNT "
                   "tells of\n",
                   seen, announced);
}

static bool run_pass(struct loader *loader, enum pass pass)
{
    struct task *task = loader->txn->task;
    struct record_visitor visitor = {load_record, loader, "Importing"};
    loader->pass = pass;
    for (size_t i = 0; i < loader->load->input_count; i++) {
        struct fields fields = {.task = task, .input = loader->load->inputs[i]};
        loader->fields = &fields;
        bool ok = input_examine(task, fields.input, loader->dataclass) &&
                  input_each(task, fields.input, &visitor);
        if (ok && pass != PASS_KEYLESS)
            note_losses(loader);
        loader->fields = NULL;
        if (!ok)
            return false;
    }
    return true;
}

static void describe_outcome(struct buf *out, const struct load *load)
{
    buf_printf(out, "%s: %" PRIu64 " added", load->dataclass, load->added);
    if (load->may_update)
        buf_printf(out, ", %" PRIu64 " updated, %" PRIu64 " unchanged", load->updated,
                   load->unchanged);
    if (load->holes)
        buf_printf(out, ", %" PRIu64 " deleted before and left out", load->holes);
    buf_putc(out, '\n');
}

static bool begin(struct call *call, struct store *store, struct load *load, struct loader *loader)
{
    load->added = load->updated = load->unchanged = load->holes = 0;
    *loader = (struct loader){.load = load, .notes = buf_make(call->task)};
    if (!(loader->txn = store_begin_write(store, call->task)) ||
        !(loader->dataclass = call_dataclass(call, loader->txn->model, load->dataclass)))
        return false;
    if (loader->dataclass->holds_deletions)
        return fail(call->task, ERR_BAD_INPUT, "%s is read-only: only deletes add to it",
                    loader->dataclass->name);
    loader->last_old_row = counters_get(loader->txn, loader->dataclass).last_row;
    loader->writer = writer_open_for_many(loader->txn, loader->dataclass);
    return loader->writer != NULL;
}

bool load_run(struct call *call, struct store *store, struct load *load)
{
    enum { STORED_PER_BYTE_READ = 6 };
    size_t size = 0;
    for (size_t i = 0; i < load->input_count; i++)
        size += load->inputs[i]->source.text.len;
    heap_expect(STORED_PER_BYTE_READ * size);

    struct loader loader;
    bool ok = begin(call, store, load, &loader) && run_pass(&loader, PASS_ALL);
    if (loader.must_restart) {
        txn_abort(loader.txn);
        task_forget_error(call->task);
        ok = begin(call, store, load, &loader) && run_pass(&loader, PASS_KEYED) &&
             run_pass(&loader, PASS_KEYLESS);
    }
    if (!ok)
        return false;

    /* Worded first, so that nothing can fail once the work is done. */
    note_missing_pages(&loader);
    describe_outcome(&loader.notes, load);
    progress_show("Indexing", 0, 0);
    if (!writer_flush(loader.writer) || !columns_update(loader.txn) || !txn_commit(loader.txn))
        return false;
    progress_clear();
    say_lines("", buf_bytes(&loader.notes));
    return true;
}
