/* entityctl archive prune: removes the files of an archive that a snapshot has no use for. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/shell/fault.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "store/admin/snapshot.h"
#include "store/archive/files.h"

/* A running database has a place too, and would cover everything. */
static bool read_snapshot(struct call *call, struct place *place)
{
    const char *snapshot = call->arguments[1];
    int64_t taken;
    return settings_load(call->task, snapshot, &call->settings) &&
           snapshot_place(call->task, snapshot, &call->settings, place, &taken) &&
           (taken || fail(call->task, ERR_BAD_INPUT, "%s is a database, not a snapshot", snapshot));
}

/* How many of the first files hold nothing that is later than `place`. The last never counts. */
static size_t count_covered(const struct history *history, const struct place *place)
{
    size_t count = 0;
    for (; count + 1 < history->count; count++) {
        const struct archive_file *next = &history->files[count + 1];
        bool next_follows = next->has_opening &&
                            memcmp(&next->opening.previous, &place->mark, sizeof place->mark) == 0;
        if (history->files[count].number >= place->file && !next_follows)
            break;
    }
    return count;
}

/* The oldest go first, so that a kill leaves no gap. */
static bool remove_files(struct call *call, const struct history *history, size_t count)
{
    bool is_dry = call_has(call, "dry-run");
    uint64_t size = 0;
    for (const struct archive_file *file = history->files; file < history->files + count; file++) {
        if (!is_dry && unlink(file->path) != 0 && errno != ENOENT)
            return fail_errno(call->task, "Cannot remove %s", file->path);
        size += file->size;
    }
    say("%s %zu of %zu files, with %" PRIu64 " bytes. The snapshot needs the rest.",
        is_dry ? "This was a dry run. It would remove" : "Removed", count, history->count, size);
    return true;
}

static void tell_of_others(const struct histories *histories, const struct history *own)
{
    for (const struct history *other = histories->items;
         other < histories->items + histories->count; other++)
        if (other != own)
            say("The files of another history stay: %s/%s-*", histories->folder,
                history_label(other->id).text);
}

static bool run(struct call *call)
{
    struct place place;
    struct histories histories;
    fault_means_damage();
    if (!archive_survey(call->task, call->arguments[0], &histories) || !read_snapshot(call, &place))
        return false;
    const struct history *history = history_find(&histories, place.history);
    if (!history)
        return fail(call->task, ERR_BAD_INPUT, "%s has no file of the snapshot's history, %s",
                    histories.folder, history_label(place.history).text);
    size_t count = count_covered(history, &place);
    if ((count && !call_check_sound(call, call->arguments[1])) ||
        !remove_files(call, history, count))
        return false;
    tell_of_others(&histories, history);
    return true;
}

const struct command archive_prune_command = {
    .name = "archive prune",
    .arguments = "FOLDER SNAPSHOT",
    .summary = "Remove the files of an archive that a snapshot covers.",
    .details = "Name the oldest snapshot that you keep: earlier ones can then no longer be brought "
               "forward. It is verified first. Files are removed whole, and FOLDER may be in use.",
    .options =
        (const struct command_option[]){
            {"dry-run", .help = "Only say how much would be removed."},
            {0},
        },
    .run = run,
};
