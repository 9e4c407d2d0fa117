#include "cli/shell/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/file.h"
#include "conf/settings.h"

#define STAGING ".unfinished"

/* data/ is what makes it a database, so it comes last. */
static const char *const entries[] = {SETTINGS_FILE, "roles.json", "sets", "data"};

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static void release(void *resource)
{
    struct new_folder *folder = resource;
    if (!folder->is_finished && folder->staging)
        remove_tree(folder->staging);
    if (!folder->is_finished && folder->was_created)
        rmdir(folder->path);
    if (folder->lock >= 0)
        close(folder->lock);
}

static bool check_empty(struct task *task, const char *path)
{
    DIR *listing = opendir(path);
    if (!listing)
        return fail_errno(task, "Cannot read %s", path);
    bool is_empty = true, is_database = false;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        struct bytes name = bytes_of(entry->d_name);
        is_database = is_database || bytes_is(name, SETTINGS_FILE);
        is_empty = is_empty && (bytes_is(name, ".") || bytes_is(name, "..") ||
                                bytes_is(name, "lost+found") || bytes_is(name, STAGING));
    }
    closedir(listing);
    return is_empty || fail(task, ERR_BAD_INPUT, "%s %s; name a new or empty folder", path,
                            is_database ? "already holds a database" : "is not empty");
}

static bool claim(struct task *task, struct new_folder *folder)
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
        return fail(task, ERR_BUSY, "Another process is making a database in %s", path);
    }
    if (!check_empty(task, path) || !(folder->staging = task_format(task, "%s/" STAGING, path)))
        return false;
    remove_tree(folder->staging);
    return mkdir(folder->staging, 0700) == 0 || fail_errno(task, "Cannot write in %s", path);
}

struct new_folder *folder_begin(struct task *task, const char *path)
{
    struct new_folder *folder = NEW(task, struct new_folder);
    if (!folder)
        return NULL;
    *folder = (struct new_folder){.path = path, .lock = -1};
    return task_defer(task, release, folder) && claim(task, folder) ? folder : NULL;
}

static bool move_entry(int folder, const char *name, bool back)
{
    char staged[64];
    snprintf(staged, sizeof staged, STAGING "/%s", name);
    return renameat(folder, back ? name : staged, folder, back ? staged : name) == 0;
}

bool folder_finish(struct task *task, struct new_folder *folder)
{
    size_t moved = 0;
    while (moved < COUNT(entries) && move_entry(folder->lock, entries[moved], false))
        moved++;
    bool ok = moved == COUNT(entries) || fail_errno(task, "Cannot write in %s", folder->path);
    const char *parent = task_format(task, "%s/..", folder->path);
    folder->is_finished = ok && parent && file_sync(task, folder->path) &&
                          (!folder->was_created || file_sync(task, parent));

    while (!folder->is_finished && moved > 0)
        move_entry(folder->lock, entries[--moved], true);
    rmdir(folder->staging);
    return folder->is_finished;
}
