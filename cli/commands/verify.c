/* entityctl verify: checks a database, and words the verdict. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/fault.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "core/value/encode.h"
#include "store/admin/verify.h"

static size_t listed(const struct damage *damage)
{
    return (size_t)MIN(damage->count, (uint64_t)FINDINGS_PER_AREA);
}

static void print_line(struct buf *out, const char *label, const char *text)
{
    buf_printf(out, "%s: ", label);
    terminal_escape(out, bytes_of(text));
    buf_putc(out, '\n');
}

static void print_text(struct buf *out, const struct verdict *verdict)
{
    for (enum area area = 0; area < AREA_COUNT; area++) {
        const struct damage *damage = &verdict->damage[area];
        for (size_t i = 0; i < listed(damage); i++)
            print_line(out, area_table[area].name, damage->findings[i]);
        if (damage->count > listed(damage))
            buf_printf(out, "%s: and %" PRIu64 " more\n", area_table[area].name,
                       damage->count - listed(damage));
    }
    for (size_t i = 0; i < BUF_COUNT(&verdict->notes, const char *); i++)
        print_line(out, "note", BUF_ITEMS(&verdict->notes, const char *)[i]);
    if (verdict->total == 0)
        buf_printf(out, "No damage. Entities: %" PRIu64 ". Entity sets: %" PRIu64 ".\n",
                   verdict->entities, verdict->sets);
}

static void print_strings(struct buf *out, const char *name, const char *const *texts, size_t count)
{
    bool first = true;
    buf_printf(out, ",\"%s\":[", name);
    for (size_t i = 0; i < count; i++) {
        encode_comma(out, &first);
        encode_string(out, bytes_of(texts[i]));
    }
    buf_putc(out, ']');
}

static void print_json(struct buf *out, const struct verdict *verdict)
{
    buf_printf(out, "{\"ok\":%s", verdict->total ? "false" : "true");
    encode_int_member(out, "entities", (int64_t)verdict->entities);
    encode_int_member(out, "sets", (int64_t)verdict->sets);
    encode_int_member(out, "entitiesWithoutChecksums", (int64_t)verdict->unchecked_entities);
    encode_int_member(out, "setsWithoutChecksums", (int64_t)verdict->unchecked_sets);
    buf_puts(out, ",\"damage\":{");
    bool first = true;
    for (enum area area = 0; area < AREA_COUNT; area++) {
        const struct damage *damage = &verdict->damage[area];
        if (damage->count == 0)
            continue;
        encode_comma(out, &first);
        buf_printf(out, "\"%s\":{\"count\":%" PRIu64, area_table[area].name, damage->count);
        print_strings(out, "findings", damage->findings, listed(damage));
        buf_putc(out, '}');
    }
    buf_putc(out, '}');
    print_strings(out, "notes", BUF_ITEMS(&verdict->notes, const char *),
                  BUF_COUNT(&verdict->notes, const char *));
    buf_puts(out, "}\n");
}

static bool advise(struct call *call, const struct verdict *verdict)
{
    bool needs[REMEDY_RESTORE + 1] = {0};
    for (enum area area = 0; area < AREA_COUNT; area++)
        needs[area_table[area].remedy] |= verdict->damage[area].count > 0;

    const char *dir = call->arguments[0];
    task_report(call->task, ERR_DAMAGED, "%s is damaged", dir);
    if (needs[REMEDY_RESTORE])
        return fail(call->task, ERR_DAMAGED, "Keep a copy of it, and restore a snapshot");
    if (verdict->disputes)
        return fail(call->task, ERR_DAMAGED,
                    "Those rows have no checksums, so they may be what is damaged. Keep a copy of "
                    "it, and restore a snapshot");
    if (needs[REMEDY_REINDEX])
        task_report(call->task, ERR_DAMAGED,
                    "The rows are whole: entityctl reindex rebuilds what is derived from them");
    if (needs[REMEDY_DROP_SETS])
        task_report(call->task, ERR_DAMAGED,
                    "Stop the workers and remove %s/sets, which ends entity sets and logins", dir);
    return false;
}

/* No damage, since files can be edited. But a backup that would not start is worth knowing of. */
static bool note_bad_code(struct call *call, struct store *store, struct verdict *verdict)
{
    struct task *task = call->task;
    struct txn *txn = store_begin_read(store, task);
    const struct code *code;
    if (!txn)
        return false;
    if (code_check_files(task, call->arguments[0], &call->settings, &code) &&
        code_check_model(task, code, txn->model))
        return true;
    /* A failure of the machine says nothing about the code. */
    if (error_cause(task->error) == ERR_MEMORY || error_cause(task->error) == ERR_SYSTEM)
        return false;
    const char *note =
        task_format(task, "entityd would refuse the code: %s", task->error->items[0].message);
    task_forget_error(task);
    buf_append(&verdict->notes, &note, sizeof note);
    return note && !verdict->notes.failed;
}

static bool run(struct call *call)
{
    struct verdict verdict;
    const char *dir = call->arguments[0];
    fault_means_damage();
    if (!settings_load(call->task, dir, &call->settings))
        return false;
    struct store *store = store_open(call->task, dir, &call->settings, STORE_READ);
    if (!verify_store(call->task, store, &verdict) ||
        (verdict.total == 0 && !note_bad_code(call, store, &verdict)))
        return false;
    (call_has(call, "json") ? print_json : print_text)(call->out, &verdict);
    return buf_flush(call->out) && (verdict.total == 0 || advise(call, &verdict));
}

const struct command verify_command = {
    .name = "verify",
    .arguments = "DIR",
    .summary = "Check a database or a snapshot, and say what is wrong.",
    .details = "It checks checksums, and rows against indexes, columns, live bitmaps, counters, "
               "media, relations and entity sets, and writes nothing. DIR may be in use. Damage "
               "exits with 1.",
    .options = json_options,
    .run = run,
};
