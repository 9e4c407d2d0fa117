/* entityctl restore: verifies a snapshot, brings it forward from an archive if asked, and puts it
 * in place. */
#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/shell/fault.h"
#include "cli/shell/folder.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings_file.h"
#include "core/value/date.h"
#include "core/value/number.h"
#include "store/admin/snapshot.h"
#include "store/archive/frames.h"

static bool is_same_file(const char *path, const char *other_path)
{
    struct stat one, other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static bool check_target(struct call *call, const char *dir)
{
    if (is_same_file(call->arguments[0], dir))
        return fail(call->task, ERR_BAD_INPUT, "%s is the snapshot itself; name another folder",
                    dir);
    const char *data = task_format(call->task, "%s/data/data.mdb", dir);
    struct stat status;
    if (!data || stat(data, &status) != 0)
        return data != NULL;
    if (!call_has(call, "force"))
        return fail(call->task, ERR_BAD_INPUT,
                    "%s already holds a database; give --force to replace it", dir);
    return status.st_uid == geteuid() ||
           fail(call->task, ERR_BAD_INPUT,
                "%s belongs to another user, who could not open what you restore; run this as them",
                dir);
}

/* The folder's own lock keeps out entityd and entityctl. This finds other programs. */
static bool check_unused(struct task *task, const char *dir)
{
    if (store_is_open_elsewhere(task, dir))
        return fail(task, ERR_BUSY, "%s is in use by another process", dir);
    return !task_failed(task);
}

/* Edits made since the snapshot are in no other place. */
static bool keep_if_different(struct task *task, const struct new_folder *folder, const char *name)
{
    const char *path = task_format(task, "%s/%s", folder->path, name);
    const char *staged = task_format(task, "%s/%s", folder->staging, name);
    const char *kept = task_format(task, "%s/%s.old", folder->path, name);
    struct bytes old, restored;
    if (task_failed(task) || !file_read(task, path, true, &old) ||
        !file_read(task, staged, true, &restored))
        return false;
    if (!old.ptr || bytes_equal(old, restored))
        return true;
    if (unlink(kept) != 0 && errno != ENOENT)
        return fail_errno(task, "Cannot replace %s", kept);
    say("warning: the snapshot has another %s; the present one is kept as %s", name, kept);
    return file_create(task, kept, old);
}

static bool has_entry(struct task *task, const char *dir, const char *name)
{
    const char *path = name ? task_format(task, "%s/%s", dir, name) : NULL;
    struct stat status;
    return path && lstat(path, &status) == 0;
}

/* A code/ may be a link or a checkout. So it stays if it has the snapshot's code, and is otherwise
 * renamed, never over an earlier one. */
static bool settle_code(struct task *task, struct new_folder *folder)
{
    struct code_files present, restored;
    if (!has_entry(task, folder->path, CODE_FOLDER))
        return !task_failed(task);
    if (!code_files_read(task, folder->staging, &restored))
        return false;
    folder->keeps_code =
        code_files_read(task, folder->path, &present) && code_files_equal(present, restored);
    task_forget_error(task);
    if (folder->keeps_code)
        return true;

    folder->old_code = CODE_FOLDER ".old";
    for (unsigned number = 2; has_entry(task, folder->path, folder->old_code); number++)
        folder->old_code = task_format(task, CODE_FOLDER ".old.%u", number);
    if (task_failed(task))
        return false;
    say("warning: the snapshot has %s; the present code is kept as %s/%s",
        restored.count ? "other code" : "no code, so no row filter or event will apply",
        folder->path, folder->old_code);
    return true;
}

static bool check_snapshot(struct call *call, const struct recovery *recovery)
{
    const char *snapshot = call->arguments[0];
    return settings_load(call->task, snapshot, &call->settings) &&
           (!recovery || snapshot_place(call->task, snapshot, &call->settings, &(struct place){0},
                                        &(int64_t){0})) &&
           call_check_sound(call, snapshot);
}

static bool check_replayed(struct call *call, const char *path, const struct recovery *recovery)
{
    bool is_sound;
    return !recovery || !recovery->commits ||
           (call_verify(call, path, &is_sound) &&
            (is_sound || fail(call->task, ERR_DAMAGED,
                              "What the archive makes of the snapshot does not pass verify; try "
                              "an earlier moment")));
}

static bool stage(struct call *call, const struct new_folder *folder, struct recovery *recovery)
{
    progress_show(recovery ? "Verifying, copying and replaying" : "Verifying and copying", 0, 0);
    bool staged = check_snapshot(call, recovery) &&
                  snapshot_restore(call->task, call->arguments[0], &call->settings, folder->staging,
                                   recovery) &&
                  check_replayed(call, folder->staging, recovery);
    progress_clear();
    if (staged && recovery)
        say_lines("warning: ", buf_bytes(recovery->warnings));
    return staged;
}

static bool read_position(struct call *call, uint64_t *position)
{
    const char *text = call_option(call, "before");
    int64_t number;
    if (!text)
        return true;
    if (number_to_integer(bytes_of(text), &number) != NUMBER_EXACT || number < 1)
        return fail_usage(call, "--before takes a position from entityctl archive list, not \"%s\"",
                          text);
    *position = (uint64_t)number;
    return true;
}

static bool read_recovery(struct call *call, struct recovery *recovery)
{
    const char *history = call_option(call, "history");
    if (!recovery->folder && (history || call_has(call, "until") || call_has(call, "before")))
        return fail_usage(call, "--until, --before and --history need --archive");
    if (history &&
        (!history_parse(bytes_of(history), &recovery->goal.history) || !recovery->goal.history))
        return fail_usage(call, "--history takes an id from entityctl archive list, not \"%s\"",
                          history);
    return call_time(call, "until", &recovery->goal.until) &&
           read_position(call, &recovery->goal.before);
}

static void report(const char *dir, const struct recovery *recovery)
{
    if (recovery->folder)
        say("Restored %s as of %s, position %" PRIu64 ", with %" PRIu64
            " commit%s from the archive.",
            dir, date_format_instant(recovery->place.time).text, recovery->place.mark.position,
            recovery->commits, recovery->commits == 1 ? "" : "s");
    else
        say("Restored %s.", dir);
}

static bool run(struct call *call)
{
    struct task *task = call->task;
    const char *dir = call->arguments[1];
    struct buf warnings = buf_make(task);
    struct recovery recovery = {.folder = call_option(call, "archive"),
                                .goal = {.until = NO_TIME, .before = NO_POSITION},
                                .warnings = &warnings};
    if (!read_recovery(call, &recovery))
        return false;
    fault_means_damage();
    struct new_folder *folder =
        check_target(call, dir) && check_unused(task, dir)
            ? folder_begin(task, dir, call_has(call, "force") ? FOLDER_REPLACE : FOLDER_NEW)
            : NULL;
    if (!folder || !stage(call, folder, recovery.folder ? &recovery : NULL) ||
        !check_unused(task, dir) || !keep_if_different(task, folder, SETTINGS_FILE) ||
        !keep_if_different(task, folder, ROLES_FILE) || !settle_code(task, folder) ||
        !folder_finish(task, folder))
        return fail(task, ERR_BAD_INPUT, "Nothing was restored");
    call_warn_of_archive(call);
    report(dir, &recovery);
    return true;
}

const struct command restore_command = {
    .name = "restore",
    .arguments = "SNAPSHOT DIR",
    .summary = "Verify a snapshot, and make a database from it.",
    .details = "DIR gets the snapshot's entities, users, settings, roles and code. Entity sets "
               "start their timeouts anew, and logins end. A database that is in use is never "
               "replaced.",
    .options =
        (const struct command_option[]){
            {"force", .help = "Replace the database in DIR, which is then lost."},
            {"archive", "FOLDER",
             .help = "Also replay the commits that this archive has since the snapshot."},
            {"until", "TIME",
             .help = "Replay only up to this time, such as 2026-03-09T14:30:05.250Z."},
            {"before", "POSITION", .help = "Replay only the commits before this one."},
            {"history", "ID", .help = "Follow this history of the archive."},
            {0},
        },
    .run = run,
};
