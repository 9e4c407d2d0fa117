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
#include "store/cluster/publication.h"

/* It has the edition that was last put in place, and is locked meanwhile. */
#define NOTE_FILE ".published"
#define STAGING ".publishing"

static int *open_note(struct task *task, const char *dir)
{
    const char *path = task_format(task, "%s/" NOTE_FILE, dir);
    int *fd = path ? file_open_until_end(task, path, O_RDWR | O_CREAT) : NULL;
    return fd && (flock(*fd, LOCK_EX) == 0 || fail_errno(task, "Cannot lock %s", path)) ? fd : NULL;
}

static uint64_t read_note(int fd)
{
    char stored[sizeof(uint64_t)];
    return pread(fd, stored, sizeof stored, 0) == sizeof stored ? load_le64(stored) : 0;
}

static bool write_note(struct task *task, int fd, uint64_t edition)
{
    char stored[sizeof(uint64_t)];
    store_le64(stored, edition);
    return pwrite(fd, stored, sizeof stored, 0) == sizeof stored ||
           fail_errno(task, "Cannot write " NOTE_FILE);
}

bool placing_note(struct task *task, const char *dir, uint64_t edition)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    const int *fd = file_is_ours(dir) ? open_note(&scratch, dir) : NULL;
    if (fd)
        write_note(task, *fd, edition);
    task_end(&scratch);
    return !task_failed(task);
}

/* Either may be missing. */
static bool swap_in(struct task *task, const char *dir, const char *name, bool keeps_old)
{
    const char *path = task_format(task, "%s/%s", dir, name);
    const char *staged = task_format(task, "%s/" STAGING "/%s", dir, name);
    const char *aside =
        task_format(task, keeps_old ? "%s/%s" UNPUBLISHED : "%s/" STAGING "/old-%s", dir, name);
    if (task_failed(task))
        return false;
    if (faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0)
        file_remove_tree(aside);
    return ((rename(path, aside) == 0 || errno == ENOENT) &&
            (rename(staged, path) == 0 || errno == ENOENT)) ||
           fail_errno(task, "Cannot replace %s", path);
}

static bool replace_files(struct task *task, const char *dir, const struct publication *published,
                          bool keeps_old)
{
    const char *staging = task_format(task, "%s/" STAGING, dir);
    const char *roles = staging ? roles_file_path(task, staging) : NULL;
    if (!roles)
        return false;
    file_remove_tree(staging);
    bool ok = (mkdir(staging, 0700) == 0 || fail_errno(task, "Cannot write in %s", dir)) &&
              file_create(task, roles, published->roles_text) &&
              code_files_write(task, staging, published->code) &&
              swap_in(task, dir, CODE_FOLDER, keeps_old) &&
              swap_in(task, dir, ROLES_FILE, keeps_old) && file_sync(task, dir);
    file_remove_tree(staging);
    return ok;
}

/* 0 if they cannot be read, which counts as an edit. */
static uint64_t hash_folder(struct task *task, const char *dir, bool *is_empty)
{
    struct publication own = {0};
    uint64_t hash = publication_read_folder(task, dir, &own) ? publication_hash(task, &own) : 0;
    *is_empty = hash && !own.roles_text.ptr && !own.code.count;
    task_forget_error(task);
    return hash;
}

static enum placing place(struct task *task, const char *dir, struct env *data)
{
    const int *note = open_note(task, dir);
    struct txn *txn = note ? txn_begin_read(task, data) : NULL;
    if (!txn)
        return PLACING_FAILED;
    uint64_t edition = publication_edition(txn), before = read_note(*note);
    struct publication published;
    if (edition == before || !edition)
        return PLACING_NOT_NEEDED;
    if (!publication_get(txn, task, &published))
        return PLACING_FAILED;

    bool is_empty;
    uint64_t own = hash_folder(task, dir, &is_empty);
    bool is_edited = !is_empty && (!own || own != before);
    if ((own != edition && !replace_files(task, dir, &published, is_edited)) ||
        !write_note(task, *note, edition))
        return PLACING_FAILED;
    return own == edition ? PLACING_NOT_NEEDED : is_edited ? PLACING_KEPT_EDITS : PLACING_DONE;
}

enum placing place_published_files(struct task *task, const char *dir, struct env *data)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    enum placing placing = file_is_ours(dir) ? place(&scratch, dir, data) : PLACING_NOT_NEEDED;
    task_end(&scratch);
    return placing;
}
