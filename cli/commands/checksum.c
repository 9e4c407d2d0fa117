/* entityctl checksum: adds checksums to data that has none. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/fault.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "store/admin/checksums.h"
#include "store/admin/verify.h"

static bool add_missing(struct call *call, struct store *store, struct verdict *verdict)
{
    if (!verify_store(call->task, store, verdict))
        return false;
    if (verdict->total)
        return fail(call->task, ERR_DAMAGED,
                    "%s is damaged, and checksums would hide that; entityctl verify tells how",
                    call->arguments[0]);
    return (!verdict->unchecked_entities && !verdict->unchecked_sets) ||
           checksums_add(call->task, store);
}

static bool run(struct call *call)
{
    struct verdict verdict;
    fault_means_damage();
    struct store *store = call_open_store(call, STORE_WRITE);
    if (!store)
        return false;
    progress_show("Verifying, and adding checksums", 0, 0);
    bool added = add_missing(call, store, &verdict);
    progress_clear();
    if (added)
        say("Everything has checksums. They were new for entities: %" PRIu64
            ". For entity sets: %" PRIu64 ".",
            verdict.unchecked_entities, verdict.unchecked_sets);
    return added;
}

const struct command checksum_command = {
    .name = "checksum",
    .arguments = "DIR",
    .summary = "Add checksums to what the first release stored.",
    .details = "It verifies DIR first, and stops at any damage. DIR may be in use, though not by "
               "the first release: reads go on, and saves wait for it.",
    .run = run,
};
