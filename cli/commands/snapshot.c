/* entityctl snapshot: copies a database, which may be in use. */
#include <stdio.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/shell/folder.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "store/admin/snapshot.h"
#include "store/archive/archive.h"

static void warn_without_place(struct call *call, const char *path)
{
    if (!*call->settings.archive ||
        snapshot_place(call->task, path, &call->settings, &(struct place){0}, &(int64_t){0}))
        return;
    task_forget_error(call->task);
    progress_clear();
    say("warning: this snapshot has no place in the archive, so it cannot be brought forward");
}

/* Pages are copied unread, so damage would go unnoticed until the day of the restore. */
static bool check_copy(struct call *call, const char *path, bool *is_sound)
{
    warn_without_place(call, path);
    progress_show("Verifying", 0, 0);
    return call_verify(call, path, is_sound);
}

static bool take(struct call *call, const char *path, bool *is_sound)
{
    struct new_folder *folder = folder_begin(call->task, path, FOLDER_NEW);
    progress_show("Copying", 0, 0);
    bool taken = folder &&
                 snapshot_take(call->task, call->arguments[0], &call->settings, folder->staging) &&
                 check_copy(call, folder->staging, is_sound) && folder_finish(call->task, folder);
    progress_clear();
    return taken;
}

/* So that whoever watches for `path` never finds half of it. */
static bool take_aside(struct call *call, struct bytes path, bool *is_sound)
{
    struct task *task = call->task;
    while (bytes_ends(path, BYTES("/")))
        path.len--;
    const char *name = task_copy(task, path);
    const char *aside = name ? task_format(task, "%s.unfinished", name) : NULL;
    const char *parent = aside ? task_format(task, "%s/..", name) : NULL;
    return parent && take(call, aside, is_sound) &&
           (rename(aside, name) == 0 || fail_errno(task, "Cannot rename %s to %s", aside, name)) &&
           file_sync(task, parent);
}

static bool is_snapshot(struct task *task, struct call *call)
{
    struct store *store = store_open(task, call->arguments[0], &call->settings, STORE_READ);
    struct txn *txn = store ? txn_begin_read(task, store->data) : NULL;
    bool is_one = txn && snapshot_time(txn);
    task_rewind(task);
    return is_one;
}

/* So that the snapshot has a place, though nothing has been committed since the setting was added,
 * or since a gap. A snapshot without one is still better than none. */
static void settle_archive(struct call *call)
{
    struct task task;
    task_init_scratch(&task, call->task);
    struct store *store = !is_snapshot(&task, call) && !task_failed(&task)
                              ? call_open_as_is(call, &task, STORE_REPAIR)
                              : NULL;
    if (store && store->archive)
        archive_settle(store->archive, &task);
    task_end(&task);
    if (task_failed(&task))
        say("warning: the archive is out of order: %s", task.error->items[0].message);
    task_forget_error(&task);
}

static bool run(struct call *call)
{
    const char *path = call->arguments[1];
    bool is_sound;
    if (!*path)
        return fail_usage(call, "DEST must not be empty");
    if (!call_prepare_reading(call))
        return false;
    if (*call->settings.archive)
        settle_archive(call);
    if (!(access(path, F_OK) == 0 ? take(call, path, &is_sound)
                                  : take_aside(call, bytes_of(path), &is_sound)))
        return false;
    if (!is_sound)
        return fail(call->task, ERR_DAMAGED,
                    "The snapshot in %s is kept, but it is damaged, and so most likely is %s; "
                    "entityctl verify tells how",
                    path, call->arguments[0]);
    say("The snapshot is in %s.", path);
    return true;
}

const struct command snapshot_command = {
    .name = "snapshot",
    .arguments = "DIR DEST",
    .summary = "Make a compacted copy of a database, which may be in use.",
    .details =
        "DEST must be new or empty. It becomes a database folder, with the entity sets, "
        "users, settings, roles and code, once all of it is on disk. It is verified, and kept "
        "even if it is damaged.",
    .works_without_etcd = true,
    .run = run,
};
