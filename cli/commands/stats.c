/* entityctl stats: prints counts and sizes. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/text.h"
#include "store/admin/snapshot.h"
#include "store/data/counters.h"
#include "store/sets/lease.h"

enum { MOST_COLUMNS = 3, NAME_WIDTH = 24, NUMBER_WIDTH = 16 };

/* Tables of named rows of numbers: as text, or as JSON objects in objects. */
struct sheet {
    struct buf *out;
    bool as_json, first;
    const char *columns[MOST_COLUMNS];
};

static void begin_table(struct sheet *sheet, const char *name, const char *a, const char *b,
                        const char *c)
{
    *sheet = (struct sheet){sheet->out, sheet->as_json, true, {a, b, c}};
    if (sheet->as_json) {
        buf_printf(sheet->out, ",\"%s\":{", name);
        return;
    }
    buf_printf(sheet->out, "\n%-*s", NAME_WIDTH, name);
    for (size_t i = 0; i < MOST_COLUMNS && sheet->columns[i]; i++)
        buf_printf(sheet->out, "%*s", NUMBER_WIDTH, sheet->columns[i]);
    buf_putc(sheet->out, '\n');
}

static void add_json_row(struct sheet *sheet, const char *name, const uint64_t *numbers)
{
    encode_comma(sheet->out, &sheet->first);
    encode_string(sheet->out, bytes_of(name));
    for (size_t i = 0; i < MOST_COLUMNS && sheet->columns[i]; i++)
        buf_printf(sheet->out, "%s\"%s\":%" PRIu64, i ? "," : ":{", sheet->columns[i], numbers[i]);
    buf_putc(sheet->out, '}');
}

static void add_text_row(struct sheet *sheet, const char *name, const uint64_t *numbers)
{
    buf_puts(sheet->out, "  ");
    terminal_escape(sheet->out, bytes_of(name));
    int used = 2 + (int)text_length(bytes_of(name));
    buf_printf(sheet->out, "%*s", MAX(NAME_WIDTH - used, 0), "");
    for (size_t i = 0; i < MOST_COLUMNS && sheet->columns[i]; i++)
        buf_printf(sheet->out, " %*" PRIu64, NUMBER_WIDTH - 1, numbers[i]);
    buf_putc(sheet->out, '\n');
}

static void add_row(struct sheet *sheet, const char *name, uint64_t a, uint64_t b, uint64_t c)
{
    (sheet->as_json ? add_json_row : add_text_row)(sheet, name, (const uint64_t[]){a, b, c});
}

static void end_table(struct sheet *sheet)
{
    buf_puts(sheet->out, sheet->as_json ? "}" : "");
}

static void print_heading(struct sheet *sheet, const struct store *store, struct txn *data)
{
    struct buf *out = sheet->out;
    struct uuid_text identity = uuid_format(&store->identity);
    int64_t taken = snapshot_time(data);
    if (sheet->as_json) {
        buf_printf(
            out, "{\"format\":" FORMAT_VERSION ",\"identity\":\"%s\",\"snapshot\":", identity.text);
        if (taken)
            date_encode(out, taken, DATE_INSTANT);
        else
            buf_puts(out, "null");
        return;
    }
    buf_printf(out, "Database %s, format " FORMAT_VERSION, identity.text);
    if (taken) {
        buf_puts(out, ", a snapshot taken at ");
        terminal_time(out, taken);
    }
    buf_putc(out, '\n');
}

static void print_dataclasses(struct sheet *sheet, struct txn *data)
{
    begin_table(sheet, "dataClasses", "entities", "lastRowId", NULL);
    EACH_DATACLASS (dataclass, data->model) {
        struct counters counters = counters_get(data, dataclass);
        add_row(sheet, dataclass->name, counters.live, counters.last_row, 0);
    }
    end_table(sheet);
}

static void print_leases(struct sheet *sheet, struct txn *sets)
{
    static const char *const names[] = {[LEASE_SET] = "sets",
                                        [LEASE_LOGIN] = "logins",
                                        [LEASE_UPLOAD] = "uploads",
                                        [LEASE_THROTTLE] = "failedLogins"};
    begin_table(sheet, "leases", "count", "bytes", NULL);
    for (enum lease_kind kind = LEASE_SET; kind < COUNT(names); kind++) {
        struct lease_usage usage = lease_usage(sets, kind, NO_BYTES);
        add_row(sheet, names[kind], usage.count, usage.size, 0);
    }
    end_table(sheet);
}

static void print_storage(struct sheet *sheet, struct txn *data, struct txn *sets)
{
    struct file_usage of_data = txn_usage(data), of_sets = txn_usage(sets);
    begin_table(sheet, "files", "usedBytes", "fileBytes", "mapBytes");
    add_row(sheet, "data", of_data.used_size, of_data.file_size, of_data.map_size);
    add_row(sheet, "sets", of_sets.used_size, of_sets.file_size, of_sets.map_size);
    end_table(sheet);

    begin_table(sheet, "tables", "entries", "bytes", NULL);
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        bool in_data = table < TABLE_SETS_META;
        struct table_usage usage = txn_table_usage(in_data ? data : sets, table);
        char name[32];
        snprintf(name, sizeof name, "%s/%s", in_data ? "data" : "sets", table_name(table));
        add_row(sheet, name, usage.entries, usage.size, 0);
    }
    end_table(sheet);
}

static bool run(struct call *call)
{
    struct store *store = call_open_store(call, STORE_READ);
    struct txn *sets = store ? txn_begin_read(call->task, store->sets) : NULL;
    struct txn *data = sets ? store_begin_read(store, call->task) : NULL;
    if (!data)
        return false;

    struct sheet sheet = {.out = call->out, .as_json = call_has(call, "json")};
    print_heading(&sheet, store, data);
    print_dataclasses(&sheet, data);
    print_leases(&sheet, sets);
    print_storage(&sheet, data, sets);
    buf_puts(call->out, sheet.as_json ? "}\n" : "");
    return !task_failed(call->task);
}

const struct command stats_command = {
    .name = "stats",
    .arguments = "DIR",
    .summary = "Print the counts and sizes of a database or a snapshot.",
    .options = json_options,
    .works_without_etcd = true,
    .run = run,
};
