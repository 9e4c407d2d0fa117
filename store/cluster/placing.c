#include "store/cluster/placing.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings_text.h"
#include "conf/tree.h"
#include "store/cluster/publication.h"
#include "store/cluster/window.h"

/* As this machine lays it out. A missing one is all zeroes. */
struct note {
    uint64_t edition, roles, code; /* hashes */
    uint64_t window;               /* one more than the time */
};

struct placer {
    struct task *task;
    const char *dir;
    struct note before, now;
    struct publication published; /* if the edition has changed */
    bool has_kept_edits;
};

static uint64_t hash_roles(struct task *task, struct bytes text)
{
    return publication_hash(task, &(struct publication){.roles_text = text});
}

static uint64_t hash_code(struct task *task, struct code_files code)
{
    return publication_hash(task, &(struct publication){.code = code});
}

/* A name for the edits to `name`, which no earlier ones have. */
static const char *name_aside(struct placer *placer, const char *name)
{
    struct stat status;
    const char *path = task_format(placer->task, "%s/%s" UNPUBLISHED, placer->dir, name);
    for (int number = 2; path && lstat(path, &status) == 0; number++)
        path = task_format(placer->task, "%s/%s" UNPUBLISHED ".%d", placer->dir, name, number);
    placer->has_kept_edits = true;
    return path;
}

static bool move_aside(struct placer *placer, const char *path, const char *name)
{
    const char *aside = name_aside(placer, name);
    return aside &&
           (rename(path, aside) == 0 || fail_errno(placer->task, "Cannot rename %s", path));
}

static bool place_roles(struct placer *placer)
{
    struct task *task = placer->task;
    const char *path = roles_file_path(task, placer->dir);
    struct bytes text;
    if (!path)
        return false;
    uint64_t own = file_read_text(task, path, true, &text) ? hash_roles(task, text) : 0;
    bool is_edited = !own || (text.ptr && own != placer->before.roles);
    task_forget_error(task);
    return own == placer->now.roles || ((!is_edited || move_aside(placer, path, ROLES_FILE)) &&
                                        file_replace(task, path, placer->published.roles_text));
}

static bool copy_code_aside(struct placer *placer, struct code_files code)
{
    struct task *task = placer->task;
    const char *staging = task_format(task, "%s/.publishing", placer->dir);
    const char *copy = staging ? task_format(task, "%s/" CODE_FOLDER, staging) : NULL;
    if (!copy)
        return false;
    tree_remove(staging);
    bool is_copied = (mkdir(staging, 0700) == 0 || fail_errno(task, "Cannot create %s", staging)) &&
                     code_files_write(task, staging, code) && move_aside(placer, copy, CODE_FOLDER);
    tree_remove(staging);
    return is_copied;
}

static bool place_code(struct placer *placer)
{
    struct task *task = placer->task;
    const char *path = task_format(task, "%s/" CODE_FOLDER, placer->dir);
    struct code_files code;
    if (!path)
        return false;
    uint64_t own = code_files_read(task, placer->dir, &code) ? hash_code(task, code) : 0;
    task_forget_error(task);
    if (own == placer->now.code)
        return true;
    /* What a link leads to is not ours to change. */
    if (!own || tree_has_link(path))
        return move_aside(placer, path, CODE_FOLDER) &&
               code_files_write(task, placer->dir, placer->published.code);
    return (!code.count || own == placer->before.code || copy_code_aside(placer, code)) &&
           code_files_remove(task, placer->dir, code) &&
           code_files_write(task, placer->dir, placer->published.code);
}

static bool look_at_published(struct placer *placer, struct env *data)
{
    struct task *task = placer->task;
    struct txn *txn = txn_begin_read(task, data);
    if (!txn)
        return false;
    struct window window = window_get(txn);
    placer->now = placer->before;
    placer->now.edition = publication_edition(txn);
    if (window.read_ms == window.write_ms) /* or it is being changed */
        placer->now.window = (uint64_t)window.read_ms + 1;
    if (placer->now.edition != placer->before.edition &&
        publication_get(txn, task, &placer->published)) {
        placer->now.roles = hash_roles(task, placer->published.roles_text);
        placer->now.code = hash_code(task, placer->published.code);
    }
    txn_abort(txn);
    return !task_failed(task);
}

static bool change_files(struct placer *placer)
{
    const struct note *before = &placer->before, *now = &placer->now;
    return (now->roles == before->roles || place_roles(placer)) &&
           (now->code == before->code || place_code(placer)) &&
           (now->window == before->window ||
            settings_store_window(placer->task, placer->dir, now->window - 1)) &&
           file_sync(placer->task, placer->dir);
}

/* The note is locked meanwhile. */
static bool update(struct placer *placer, struct env *data, bool changes_files)
{
    struct task *task = placer->task;
    const char *path = task_format(task, "%s/" PLACING_NOTE_FILE, placer->dir);
    const int *fd = path ? file_open_until_end(task, path, O_RDWR | O_CREAT) : NULL;
    if (!fd || flock(*fd, LOCK_EX) != 0 ||
        pread(*fd, &placer->before, sizeof placer->before, 0) < 0)
        return fd && fail_errno(task, "Cannot read %s", path);
    if (!look_at_published(placer, data))
        return false;
    return memcmp(&placer->now, &placer->before, sizeof placer->now) == 0 ||
           ((!changes_files || change_files(placer)) &&
            (pwrite(*fd, &placer->now, sizeof placer->now, 0) == sizeof placer->now ||
             fail_errno(task, "Cannot write %s", path)));
}

static enum placing run(struct task *task, const char *dir, struct env *data, bool changes_files)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    struct placer placer = {.task = &scratch, .dir = dir};
    bool is_done = !tree_is_ours(dir) || update(&placer, data, changes_files);
    task_end(&scratch);
    return !is_done ? PLACING_FAILED : placer.has_kept_edits ? PLACING_KEPT_EDITS : PLACING_DONE;
}

enum placing place_published_files(struct task *task, const char *dir, struct env *data)
{
    return run(task, dir, data, true);
}

bool placing_note(struct task *task, const char *dir, struct env *data)
{
    return run(task, dir, data, false) != PLACING_FAILED;
}
