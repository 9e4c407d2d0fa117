#include <stdio.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/shell/folder.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "store/admin/snapshot.h"

static bool take(struct call *call, struct store *store, const char *path)
{
    struct new_folder *folder = folder_begin(call->task, path, FOLDER_NEW);
    progress_show("Copying", 0, 0);
    bool taken =
        folder &&
        snapshot_take(call->task, store, call->arguments[0], &call->settings, folder->staging) &&
        folder_finish(call->task, folder);
    progress_clear();
    return taken;
}

/* So that whoever watches for `path` never finds half of it. */
static bool take_aside(struct call *call, struct store *store, struct bytes path)
{
    struct task *task = call->task;
    while (bytes_ends(path, BYTES("/")))
        path.len--;
    const char *name = task_copy(task, path);
    const char *aside = name ? task_format(task, "%s.unfinished", name) : NULL;
    const char *parent = aside ? task_format(task, "%s/..", name) : NULL;
    return parent && take(call, store, aside) &&
           (rename(aside, name) == 0 || fail_errno(task, "Cannot rename %s to %s", aside, name)) &&
           file_sync(task, parent);
}

static bool run(struct call *call)
{
    const char *path = call->arguments[1];
    if (!*path)
        return fail_usage(call, "DEST must not be empty");
    struct store *store = call_open_store(call, STORE_READ);
    if (!store || !(access(path, F_OK) == 0 ? take(call, store, path)
                                            : take_aside(call, store, bytes_of(path))))
        return false;
    say("The snapshot is in %s.", path);
    return true;
}

const struct command snapshot_command = {
    .name = "snapshot",
    .arguments = "DIR DEST",
    .summary = "Make a compacted copy of a database, which may be in use.",
    .details = "DEST must be new or empty. It becomes a database folder, with the entity sets, "
               "users, settings and roles, once all of it is on disk.",
    .run = run,
};
