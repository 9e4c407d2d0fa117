/* entityctl import: opens the files, and hands them to cli/load. */
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/load/loader.h"
#include "cli/read/records.h"

/* Before a mistyped name makes the user wait for all of standard input. */
static bool check_dataclass(struct call *call, struct store *store)
{
    struct txn *txn = store_begin_read(store, call->task);
    bool exists = txn && call_dataclass(call, txn->model, call->arguments[1]);
    txn_abort(txn);
    return exists;
}

static bool run(struct call *call)
{
    struct input_options options;
    struct load load = {.dataclass = call->arguments[1],
                        .input_count = MAX(call->argument_count - 2, (size_t)1),
                        .may_update = call_has(call, "update")};
    if (!input_options_read(call, &options))
        return false;
    if (call->argument_count == 2 && isatty(STDIN_FILENO))
        return fail_usage(call, "import needs a FILE, or data on standard input");
    struct store *store = call_open_store(call, STORE_WRITE);
    if (!store || !check_dataclass(call, store) ||
        !(load.inputs = NEW_ARRAY(call->task, struct input *, load.input_count)))
        return false;

    for (size_t i = 0; i < load.input_count; i++) {
        const char *path = call->argument_count > 2 ? call->arguments[2 + i] : "-";
        if (!(load.inputs[i] = input_open(call->task, path, &options, call->arguments[0])))
            return false;
    }
    return load_run(call, store, &load) || fail(call->task, ERR_BAD_INPUT, "Nothing was imported");
}

const struct command import_command = {
    .name = "import",
    .arguments = "DIR DATACLASS [FILE...]",
    .summary = "Load JSON, JSON Lines or CSV files, all or nothing.",
    .details =
        "JSON may be an array of records, an object that holds one, or saved REST pages. CSV "
        "and TSV need a header with the names of attributes; their encoding, delimiter, "
        "dates and numbers are worked out, and an option settles what is in doubt.\n"
        "Without FILE, or with -, standard input is read. The events of the database's code do not "
        "run.",
    .options =
        (const struct command_option[]){
            {"update", .help = "Where a key exists, change the attributes that the record gives."},
            INPUT_OPTIONS,
            {0},
        },
    .run = run,
};
