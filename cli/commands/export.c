/* entityctl export: writes entities out, in one of the formats of cli/write. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "cli/write/format.h"
#include "store/sets/entity_set.h"

struct members {
    uint16_t dataclass_number;
    struct rowlist list;
};

static bool read_members(struct call *call, struct store *store, const char *name,
                         struct members *members)
{
    struct txn *txn = txn_begin_read(call->task, store->sets);
    struct entity_set set;
    if (!txn || !call_entity_set(call, txn, name, &set))
        return false;

    struct buf ids = buf_make(call->task);
    bool ok = entity_set_page(&set, call->task, 0, set.count, &ids);
    *members = (struct members){set.dataclass_number, rowlist_of_buf(&ids)};
    txn_abort(txn);
    return ok;
}

/* The next row of the list, or of the dataclass if there is no list. */
static bool next_row(struct row_reader *reader, const struct rowlist *list, size_t *position,
                     struct row *row)
{
    if (!list)
        return row_read_after(reader, row->id, row);
    while (*position < list->count)
        if (row_read(reader, list->ids[(*position)++], row))
            return true;
    return false;
}

static bool write_rows(struct output *output, const struct format *format,
                       const struct rowlist *list)
{
    struct task *scratch = task_scratch(output->txn->task);
    struct row_reader reader = row_reader_open(output->txn, output->dataclass);
    struct row row = {0};
    size_t position = 0;
    if (!scratch)
        return false;

    if (format->begin)
        format->begin(output);
    for (; !task_failed(scratch) && next_row(&reader, list, &position, &row); output->count++) {
        format->write(output, scratch, &row);
        task_rewind(scratch);
    }
    if (task_failed(scratch))
        return false;
    if (format->end)
        format->end(output);
    if (list && output->count < list->count)
        say("Left out: %" PRIu64 " deleted of the set's %zu entities", list->count - output->count,
            list->count);
    return true;
}

static bool run(struct call *call)
{
    struct bytes name = bytes_of(call_option(call, "format"));
    const struct format *format = bytes_is(name, "csv")     ? &csv_format
                                  : bytes_is(name, "jsonl") ? &json_lines_format
                                                            : &json_format;
    const char *set = call_option(call, "set");
    struct members members = {0};
    struct store *store = call_open_store(call, STORE_READ);
    if (!store || (set && !read_members(call, store, set, &members)))
        return false;

    struct output output = {.out = call->out, .has_stamps = !call_has(call, "no-stamps")};
    if (!(output.txn = store_begin_read(store, call->task)) ||
        !(output.dataclass = call_dataclass(call, output.txn->model, call->arguments[1])))
        return false;
    if (set && members.dataclass_number != output.dataclass->number) {
        const struct dataclass *owner =
            model_dataclass_numbered(output.txn->model, members.dataclass_number);
        return fail(call->task, ERR_SET_OF_OTHER_DATACLASS, "That is a set of %s, not of %s",
                    owner ? owner->name : "a removed dataclass", output.dataclass->name);
    }
    if (call_has(call, "bom"))
        buf_puts(call->out, "\xEF\xBB\xBF");
    return write_rows(&output, format, set ? &members.list : NULL);
}

const struct command export_command = {
    .name = "export",
    .arguments = "DIR DATACLASS",
    .summary = "Write a dataclass or an entity set to standard output.",
    .details = "It holds every stored attribute, hidden ones, pictures and BLOBs too, and import "
               "reads it back unchanged. DIR may be in use, or be a snapshot.",
    .options =
        (const struct command_option[]){
            {"format", "FORMAT", "The default is json.", .choices = "json|jsonl|csv"},
            {"set", "ID", .help = "Only the entities of this set, in its order."},
            {"no-stamps", .help = "Leave __STAMP and __TIMESTAMP out."},
            {"bom", .help = "Start with a byte-order mark, by which Excel knows UTF-8."},
            {0},
        },
    .run = run,
};
