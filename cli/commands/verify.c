/* entityctl verify: checks a database, and words the verdict. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/fault.h"
#include "cli/shell/terminal.h"
#include "core/value/encode.h"
#include "store/admin/verify.h"
#include "store/cluster/compare.h"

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

static void print_text(struct buf *out, const struct verdict *verdict, bool hosts_differ)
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
    if (verdict->total == 0 && !hosts_differ)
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

static void print_json(struct buf *out, const struct verdict *verdict, bool hosts_differ)
{
    buf_printf(out, "{\"ok\":%s", verdict->total || hosts_differ ? "false" : "true");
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
    if (settings_name_cluster(&call->settings))
        return fail(
            call->task, ERR_DAMAGED,
            "If another host is sound, stop this one and run entityctl cluster join --force. "
            "A repair here would be repeated on every host");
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

static const char *describe_host(struct task *task, const struct comparison *comparison,
                                 const struct digest *digest, bool *differs)
{
    struct buf line = buf_make(task);
    buf_printf(&line, "The host %.*s ", SHOW(digest->host));
    size_t start = line.len;
    for (enum table table = 0; digest->is_known && table < TABLE_COUNT; table++)
        if (digest->tables[table] != comparison->digests[0].tables[table])
            buf_printf(&line, "%s %s/%s", line.len == start ? "differs from this one in" : ",",
                       env_name(table_env(table)), table_name(table));
    *differs |= line.len > start;
    if (line.len == start)
        buf_puts(&line, digest->is_known ? "has the same copy as this one"
                                         : "has not answered, and was not compared");
    return task_copy(task, buf_bytes(&line));
}

/* Its findings are notes, in `call`'s task. */
static bool compare_hosts(struct call *call, struct buf *notes, bool *differs)
{
    struct call own = *call;
    struct comparison comparison;
    struct store *store = (own.task = task_scratch(call->task)) ? call_open_host(&own) : NULL;
    bool is_compared = store && compare_copies(store->cluster, own.task, &comparison);
    for (size_t i = 0; is_compared && i < comparison.count; i++) {
        const struct digest *digest = &comparison.digests[i];
        const char *note =
            i ? describe_host(call->task, &comparison, digest, differs)
              : task_format(call->task,
                            "Hosts were compared at position %" PRIu64 " of data/ and %" PRIu64
                            " of sets/",
                            comparison.positions[ENV_DATA], comparison.positions[ENV_SETS]);
        buf_append(notes, &note, sizeof note);
        if (digest->is_outvoted) {
            note = task_format(call->task, "The host %.*s differs from most, and stops serving",
                               SHOW(digest->host));
            buf_append(notes, &note, sizeof note);
        }
    }
    if (own.task)
        task_end(own.task);
    return !task_failed(call->task);
}

static bool run(struct call *call)
{
    struct verdict verdict;
    struct buf host_notes = buf_make(call->task);
    bool hosts_differ = false;
    fault_means_damage();
    if (call_has(call, "cluster")
            ? !call_load_host_settings(call) || !compare_hosts(call, &host_notes, &hosts_differ)
            : !call_prepare_reading(call))
        return false;
    struct store *store = store_open(call->task, call->arguments[0], &call->settings, STORE_READ);
    if (!verify_store(call->task, store, &verdict) ||
        (verdict.total == 0 && !note_bad_code(call, store, &verdict)))
        return false;
    buf_put(&verdict.notes, buf_bytes(&host_notes));
    (call_has(call, "json") ? print_json : print_text)(call->out, &verdict, hosts_differ);
    return buf_flush(call->out) && (verdict.total == 0 || advise(call, &verdict)) &&
           (!hosts_differ ||
            fail(call->task, ERR_DAMAGED,
                 "The copies differ. Replace the wrong one with entityctl cluster join --force"));
}

const struct command verify_command = {
    .name = "verify",
    .arguments = "DIR",
    .summary = "Check a database or a snapshot, and say what is wrong.",
    .details = "It checks checksums, and rows against indexes, columns, live bitmaps, counters, "
               "media, relations and entity sets, and writes nothing. DIR may be in use. Damage "
               "exits with 1.",
    .options =
        (const struct command_option[]){
            {"json", .help = "Print JSON, for scripts."},
            {"cluster",
             .help = "Also compare the copies of all running hosts, at one position. Writes wait "
                     "for a moment. A host that differs from most others stops serving."},
            {0},
        },
    .works_without_etcd = true,
    .run = run,
};
