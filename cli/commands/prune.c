/* entityctl prune: removes old entities from __DeletedRecords. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "core/base/clock.h"
#include "core/value/date.h"
#include "store/admin/prune.h"

enum { MOST_DAYS = 36500 };

static bool run(struct call *call)
{
    int64_t days;
    if (!call_number(call, "days", 0, MOST_DAYS, &days))
        return false;

    struct store *store = call_open_store(call, STORE_WRITE);
    struct txn *txn = store ? store_begin_write(store, call->task) : NULL;
    bool is_dry = call_has(call, "dry-run");
    struct pruning pruning;
    if (!txn ||
        !prune_deletions(txn, days ? clock_wall_ms() - days * DAY_MS : INT64_MAX, &pruning) ||
        (!is_dry && !txn_commit(txn)))
        return false;
    say(DELETED_RECORDS ": %" PRIu64 " removed, %" PRIu64 " kept", pruning.removed, pruning.kept);
    if (is_dry)
        say("This was a dry run. Nothing was changed.");
    return true;
}

const struct command prune_command = {
    .name = "prune",
    .arguments = "DIR",
    .summary = "Forget old deletions of tracked entities.",
    .details = "It removes them from " DELETED_RECORDS ". A client whose cursor is older than one "
               "of them gets a 410 from $changes, and must start over. DIR may be in use.",
    .options =
        (const struct command_option[]){
            {"days", "N", .help = "Keep the deletions of the last N days; 0 keeps none.",
             .required = true},
            {"dry-run", .help = "Only count them."},
            {0},
        },
    .run = run,
};
