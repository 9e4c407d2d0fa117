/* entityctl reindex: rebuilds all that is derived from the rows. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "store/admin/checksums.h"
#include "store/admin/verify.h"
#include "store/reindex.h"

/* Rebuilding would wipe out the only sign that such a row is damaged. */
static bool check_undisputed(struct call *call, struct store *store)
{
    struct verdict verdict;
    bool has_unchecked;
    if (!checksums_find_unchecked_row(call->task, store, &has_unchecked))
        return false;
    if (!has_unchecked)
        return true;
    return verify_store(call->task, store, &verdict) &&
           (!verdict.disputes ||
            fail(call->task, ERR_DAMAGED,
                 "Rows without checksums differ from their indexes or columns, and may be the "
                 "ones that are damaged. entityctl verify lists them. Restore a snapshot, or give "
                 "--trust-rows if they are right"));
}

static bool rebuild(struct call *call, struct store *store, uint64_t *dropped)
{
    if (!call_has(call, "trust-rows") && !check_undisputed(call, store))
        return false;
    struct txn *txn = store_begin_write(store, call->task);
    return txn && (!call_has(call, "drop-damaged") || checksums_drop_failing_rows(txn, dropped)) &&
           store_reindex(txn, progress_tell) && txn_commit(txn);
}

static bool run(struct call *call)
{
    struct store *store = call_open_store(call, STORE_REPAIR);
    if (!store)
        return false;
    uint64_t dropped = 0;
    progress_show("Checking the rows", 0, 0);
    bool done = rebuild(call, store, &dropped);
    progress_clear();
    if (!done)
        return fail(call->task, ERR_BAD_INPUT, "Nothing was changed");
    if (call_has(call, "drop-damaged"))
        say("Damaged entities deleted: %" PRIu64 ".", dropped);
    say("Indexes, columns, live bitmaps and counts are rebuilt.");
    return true;
}

const struct command reindex_command = {
    .name = "reindex",
    .arguments = "DIR",
    .summary = "Rebuild indexes and all else that is derived from the rows.",
    .details = "It is one transaction, and stops at a damaged row. DIR may be in use: reads go on, "
               "and saves wait for it.",
    .options =
        (const struct command_option[]){
            {"drop-damaged",
             .help = "Delete the entities whose rows are damaged, which are then lost."},
            {"trust-rows",
             .help =
                 "Go ahead even if rows without checksums differ from their indexes or columns."},
            {0},
        },
    .run = run,
};
