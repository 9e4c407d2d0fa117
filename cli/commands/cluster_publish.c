/* entityctl cluster publish: makes this folder's roles and code those of every host. */
#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "store/cluster/cluster.h"
#include "store/cluster/placing.h"
#include "store/cluster/window.h"

/* With the turn, so that no migration and no other publication comes in between. */
static bool publish(struct call *call, struct store *store, struct settings *settings)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    struct publication publication;
    struct txn *txn = store_begin_write(store, task);
    enum placing placing = txn ? place_published_files(task, dir, store->data) : PLACING_FAILED;
    if (placing == PLACING_KEPT_EDITS)
        return fail(task, ERR_BAD_INPUT, PLACING_KEPT_EDITS_NOTE "; merge them, and publish again");
    return placing != PLACING_FAILED && publication_read_folder(task, dir, &publication) &&
           code_check_publication(task, dir, &call->settings, &publication, txn->model, NULL) &&
           settings_load(task, dir, settings) && publication_put(txn, &publication) &&
           txn_commit(txn);
}

static bool run(struct call *call)
{
    struct store *store = call_open_host(call);
    struct settings settings; /* once what others have published is in place */
    if (!store)
        return false;
    if (!publish(call, store, &settings))
        return fail(call->task, ERR_BAD_INPUT, "Nothing was published");
    uint32_t window_ms = (uint32_t)settings.cluster.read_window_ms;
    if (!placing_note(call->task, call->arguments[0], store->data) ||
        !window_change(call->task, (struct env *[]){store->data, store->sets}, window_ms))
        return fail_at(call->task,
                       "The roles and code are published, but read_window_ms may not be");
    cluster_settle(store->cluster);
    say("Every host now uses these roles and this code, with a read window of %u ms.", window_ms);
    return true;
}

const struct command cluster_publish_command = {
    .name = "cluster publish",
    .arguments = "DIR",
    .summary = "Make this folder's roles and code those of every host.",
    .details = "They are checked first, and then count for the next request on any host, without a "
               "reload. So does the read_window_ms setting.",
    .run = run,
};
