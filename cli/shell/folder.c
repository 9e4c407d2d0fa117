#include "cli/shell/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings.h"
#include "conf/tree.h"
#include "store/cluster/placing.h"

#define STAGING ".unfinished"

/* data/ is what makes it a database, so it comes last. */
static const char *const entries[] = {SETTINGS_FILE,     ROLES_FILE, CODE_FOLDER,
                                      PLACING_NOTE_FILE, "sets",     "data"};

static void release(void *resource)
{
    struct new_folder *folder = resource;
    if (!folder->is_finished && folder->staging)
        tree_remove(folder->staging);
    if (!folder->is_finished && folder->was_created)
        rmdir(folder->path);
    if (folder->lock >= 0)
        close(folder->lock);
}

static bool check_content(struct task *task, const char *path, enum folder_mode mode)
{
    DIR *listing = opendir(path);
    if (!listing)
        return fail_errno(task, "Cannot read %s", path);
    bool is_empty = true, is_database = false, was_begun = false;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        struct bytes name = bytes_of(entry->d_name);
        is_database = is_database || bytes_is(name, SETTINGS_FILE);
        was_begun = was_begun || bytes_is(name, STAGING);
        is_empty = is_empty && (bytes_is(name, ".") || bytes_is(name, "..") ||
                                bytes_is(name, "lost+found") || bytes_is(name, STAGING));
    }
    is_database = is_database || faccessat(dirfd(listing), "data/data.mdb", F_OK, 0) == 0;
    closedir(listing);
    if (mode == FOLDER_REPLACE && (is_database || was_begun))
        return true;
    return is_empty || fail(task, ERR_BAD_INPUT, "%s %s; name a new or empty folder", path,
                            is_database ? "already holds a database" : "is not empty");
}

static bool claim(struct task *task, struct new_folder *folder, enum folder_mode mode)
{
    const char *path = folder->path;
    folder->was_created = mkdir(path, 0700) == 0;
    if (!folder->was_created && errno != EEXIST)
        return fail_errno(task, "Cannot create %s", path);
    folder->lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->lock < 0)
        return fail_errno(task, "Cannot use %s", path);
    if (flock(folder->lock, LOCK_EX | LOCK_NB) != 0) {
        folder->was_created = false;
        return check_content(task, path, mode) &&
               fail(task, ERR_BUSY, "%s is in use by another process", path);
    }
    if (!check_content(task, path, mode) ||
        !(folder->staging = task_format(task, "%s/" STAGING, path)))
        return false;
    tree_remove(folder->staging);
    return mkdir(folder->staging, 0700) == 0 || fail_errno(task, "Cannot write in %s", path);
}

struct new_folder *folder_begin(struct task *task, const char *path, enum folder_mode mode)
{
    struct new_folder *folder = NEW(task, struct new_folder);
    if (!folder)
        return NULL;
    *folder = (struct new_folder){.path = path, .lock = -1};
    return task_defer(task, release, folder) && claim(task, folder, mode) ? folder : NULL;
}

/* The old entries go out, data/ first, and then the new ones come in. Either may lack some. */
enum { MOVES = 2 * COUNT(entries) };

static bool make_move(const struct new_folder *folder, size_t number, bool back)
{
    bool is_old = number < COUNT(entries);
    const char *name = entries[is_old ? COUNT(entries) - 1 - number : number - COUNT(entries)];
    char staged[64];
    snprintf(staged, sizeof staged, STAGING "/%s%s", is_old ? "old-" : "", name);
    bool is_code = strcmp(name, CODE_FOLDER) == 0, outward = is_old != back;
    if (is_code && folder->keeps_code)
        return true;
    const char *aside = is_code && is_old && folder->old_code ? folder->old_code : staged;
    return renameat(folder->lock, outward ? name : aside, folder->lock, outward ? aside : name) ==
               0 ||
           errno == ENOENT;
}

bool folder_finish(struct task *task, struct new_folder *folder)
{
    size_t moved = 0;
    while (moved < MOVES && make_move(folder, moved, false))
        moved++;
    bool ok = moved == MOVES || fail_errno(task, "Cannot write in %s", folder->path);
    const char *parent = task_format(task, "%s/..", folder->path);
    folder->is_finished = ok && parent && file_sync(task, folder->path) &&
                          (!folder->was_created || file_sync(task, parent));

    /* If the old entries cannot be put back, they must at least not be removed. */
    while (!folder->is_finished && moved > 0)
        if (!make_move(folder, --moved, true)) {
            task_report_errno(task, "What %s held is now partly in %s", folder->path,
                              folder->staging);
            folder->staging = NULL;
            break;
        }
    if (folder->is_finished)
        tree_remove(folder->staging);
    return folder->is_finished;
}
