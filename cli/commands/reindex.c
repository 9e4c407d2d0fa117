#include "cli/commands/commands.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"

static bool run(struct call *call)
{
    struct store *store = call_open_store(call, STORE_REPAIR);
    struct txn *txn = store ? store_begin_write(store, call->task) : NULL;
    if (!txn)
        return false;
    progress_show("Reindexing", 0, 0);
    bool done = store_reindex(txn) && txn_commit(txn);
    progress_clear();
    if (!done)
        return fail(call->task, ERR_BAD_INPUT, "Nothing was changed");
    say("Indexes, columns, live bitmaps and counts are rebuilt.");
    return true;
}

const struct command reindex_command = {
    .name = "reindex",
    .arguments = "DIR",
    .summary = "Rebuild indexes and all else that is derived from the rows.",
    .details = "It is one transaction. DIR may be in use: reads go on, and saves wait for it.",
    .run = run,
};
