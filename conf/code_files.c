#include "conf/code_files.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/file.h"

struct walk {
    struct task *task, *scratch;
    const char *root; /* code/, without links */
    struct buf files;
    size_t entries, size;
};

/* A link that leads nowhere is a mistake in the folder, and no failure of the machine. */
static bool fail_to_open(struct task *task, const char *place)
{
    bool is_mistake = errno == ENOENT || errno == ELOOP;
    task_report_errno(task, "Cannot open %s", place);
    if (is_mistake)
        task->error->items[0].code = ERR_BAD_INPUT;
    return false;
}

/* Paths in a walk are those of struct code_file. */
static const char *on_disk(const struct walk *walk, const char *path)
{
    return task_format(walk->scratch, "%s%s", walk->root, path + strlen(CODE_FOLDER));
}

static bool add_file(struct walk *walk, const char *path, const char *place,
                     const struct stat *status)
{
    struct task *task = walk->task;
    struct bytes text;
    if (!S_ISREG(status->st_mode))
        return fail(task, ERR_BAD_INPUT, "%s is not a regular file", place);
    if (status->st_size > MAX_CODE_FILE_SIZE)
        return fail(task, ERR_TOO_LARGE, "%s is larger than %d MiB", place,
                    MAX_CODE_FILE_SIZE >> 20);
    if (BUF_COUNT(&walk->files, struct code_file) == MAX_CODE_FILES)
        return fail(task, ERR_TOO_LARGE, "%s has more than %d .lua files", walk->root,
                    MAX_CODE_FILES);
    if (!file_read_text(walk->scratch, place, false, &text))
        return false;
    if ((walk->size += text.len) > MAX_CODE_SIZE)
        return fail(task, ERR_TOO_LARGE, "%s has more than %d MiB of .lua files", walk->root,
                    MAX_CODE_SIZE >> 20);

    struct code_file file = {path, task_keep(task, text)};
    BUF_PUSH(&walk->files, file);
    return !task_failed(task);
}

static bool add_folder(struct walk *walk, const char *path, int depth);

static bool add_entry(struct walk *walk, const char *folder, const char *name, int depth)
{
    if (++walk->entries > MAX_CODE_ENTRIES)
        return fail(walk->task, ERR_TOO_LARGE, "%s has more than %d files and folders", walk->root,
                    MAX_CODE_ENTRIES);
    task_rewind(walk->scratch);
    const char *path = task_format(walk->task, "%s/%s", folder, name);
    const char *place = path ? on_disk(walk, path) : NULL;
    struct stat status;
    if (!place)
        return false;
    if (stat(place, &status) != 0)
        return fail_to_open(walk->task, place);
    if (S_ISDIR(status.st_mode))
        return add_folder(walk, path, depth + 1);
    return !bytes_ends(bytes_of(name), BYTES(".lua")) || add_file(walk, path, place, &status);
}

static bool add_entries(struct walk *walk, DIR *folder, const char *path, int depth)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry)
            return errno == 0 || fail_errno(walk->task, "Cannot read %s%s", walk->root,
                                            path + strlen(CODE_FOLDER));
        if (entry->d_name[0] != '.' && !add_entry(walk, path, entry->d_name, depth))
            return false;
    }
}

static bool add_folder(struct walk *walk, const char *path, int depth)
{
    const char *place = on_disk(walk, path);
    if (!place)
        return false;
    if (depth > MAX_CODE_DEPTH)
        return fail(walk->task, ERR_TOO_LARGE, "%s is more than %d folders deep", place,
                    MAX_CODE_DEPTH);
    DIR *folder = opendir(place);
    if (!folder)
        return fail_to_open(walk->task, place);
    bool ok = add_entries(walk, folder, path, depth);
    closedir(folder);
    return ok;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(((const struct code_file *)a)->path, ((const struct code_file *)b)->path);
}

bool code_files_read(struct task *task, const char *dir, struct code_files *files)
{
    *files = (struct code_files){0};
    const char *folder = task_format(task, "%s/" CODE_FOLDER, dir);
    struct stat status;
    if (!folder)
        return false;
    if (lstat(folder, &status) != 0)
        return errno == ENOENT || fail_errno(task, "Cannot open %s", folder);

    /* Resolved once, so that a link which is switched meanwhile cannot mix two versions. */
    char resolved[PATH_MAX];
    struct walk walk = {task, task_scratch(task), folder, buf_make(task), 0, 0};
    if (S_ISLNK(status.st_mode) && !(walk.root = realpath(folder, resolved)))
        return fail_to_open(task, folder);
    if (!walk.scratch || !add_folder(&walk, CODE_FOLDER, 0))
        return false;
    task_end(walk.scratch);

    struct code_file *items = BUF_ITEMS(&walk.files, struct code_file);
    *files = (struct code_files){items, BUF_COUNT(&walk.files, struct code_file)};
    if (items)
        qsort(items, files->count, sizeof *items, compare_paths);
    return true;
}

/* Calls `visit` for each folder on the way from `dir` to the file. */
static bool along_path(struct task *task, const char *dir, const char *path,
                       bool (*visit)(struct task *, const char *folder))
{
    for (const char *slash = path; (slash = strchr(slash, '/')); slash++) {
        const char *folder = task_format(task, "%s/%.*s", dir, (int)(slash - path), path);
        if (!folder || !visit(task, folder))
            return false;
    }
    return true;
}

static bool make_folder(struct task *task, const char *folder)
{
    return mkdir(folder, 0700) == 0 || errno == EEXIST ||
           fail_errno(task, "Cannot create %s", folder);
}

bool code_files_write(struct task *task, const char *dir, struct code_files files)
{
    for (size_t i = 0; i < files.count; i++) {
        const struct code_file *file = &files.items[i];
        const char *place = task_format(task, "%s/%s", dir, file->path);
        if (!place || !along_path(task, dir, file->path, make_folder) ||
            !file_create(task, place, file->text) || !along_path(task, dir, file->path, file_sync))
            return false;
    }
    return true;
}

bool code_files_remove(struct task *task, const char *dir, struct code_files files)
{
    for (size_t i = 0; i < files.count; i++) {
        const char *place = task_format(task, "%s/%s", dir, files.items[i].path);
        if (!place || (unlink(place) != 0 && errno != ENOENT))
            return place && fail_errno(task, "Cannot remove %s", place);
    }
    return true;
}

bool code_files_equal(struct code_files one, struct code_files other)
{
    bool is_equal = one.count == other.count;
    for (size_t i = 0; is_equal && i < one.count; i++)
        is_equal = strcmp(one.items[i].path, other.items[i].path) == 0 &&
                   bytes_equal(one.items[i].text, other.items[i].text);
    return is_equal;
}
