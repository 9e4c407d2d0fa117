#include "store/archive/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/file.h"

#define SUFFIX ".log"

enum { NUMBER_DIGITS = 15 };

const char *archive_path(struct task *task, const char *folder, uint64_t history, int64_t number)
{
    return task_format(task, "%s/%s-%0*" PRId64 SUFFIX, folder, history_label(history).text,
                       NUMBER_DIGITS, number);
}

static bool parse_name(const char *name, struct archive_file *file)
{
    struct bytes rest = bytes_of(name);
    if (!history_parse(bytes_cut(&rest, '-'), &file->history) || !rest.ptr ||
        strspn(rest.ptr, "0123456789") != NUMBER_DIGITS ||
        !bytes_is(bytes_from(rest, NUMBER_DIGITS), SUFFIX))
        return false;
    file->number = strtoll(rest.ptr, NULL, 10);
    return true;
}

static int compare_files(const void *one, const void *other)
{
    const struct archive_file *a = one, *b = other;
    return a->history != b->history ? (a->history > b->history ? 1 : -1)
                                    : (a->number > b->number) - (a->number < b->number);
}

bool archive_list(struct task *task, const char *folder, struct buf *files)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return fail_errno(task, "Cannot open %s", folder);
    for (const struct dirent *item; (errno = 0, item = readdir(listing));) {
        struct archive_file file = {0};
        if (parse_name(item->d_name, &file) &&
            (file.path = task_format(task, "%s/%s", folder, item->d_name)))
            BUF_PUSH(files, file);
    }
    if (errno)
        task_report_errno(task, "Cannot read %s", folder);
    closedir(listing);
    if (files->len)
        qsort(files->ptr, BUF_COUNT(files, struct archive_file), sizeof(struct archive_file),
              compare_files);
    return !task_failed(task);
}

struct bytes archive_map(struct task *task, const struct archive_file *file)
{
    struct stat status;
    struct bytes content;
    int fd = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool is_mapped = fd >= 0 && fstat(fd, &status) == 0
                         ? file_map_to_read(task, fd, (size_t)status.st_size, file->path, &content)
                         : fail_errno(task, "Cannot read %s", file->path);
    if (fd >= 0)
        close(fd);
    return is_mapped ? content : NO_BYTES;
}

/* Returns whether there is more of it than a part of its opening. */
static bool read_opening(struct task *task, struct archive_file *file)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    struct bytes content = archive_map(&scratch, file), rest = content;
    if (!content.ptr && access(file->path, F_OK) != 0 && errno == ENOENT)
        task_forget_error(task); /* it has just been pruned */
    enum reading reading = frames_take_opening(&rest, &file->opening);
    file->size = content.len;
    file->opening_size = content.len - rest.len;
    file->has_opening = reading == READ_WHOLE && file->opening.history == file->history;
    file->opening.dir = task_keep(task, file->opening.dir);
    task_end(&scratch);
    return reading != READ_CUT;
}

static int compare_histories(const void *one, const void *other)
{
    const struct history *a = one, *b = other;
    int64_t first = a->latest ? a->latest->began : 0, second = b->latest ? b->latest->began : 0;
    return first != second ? (first > second ? 1 : -1) : (a->id > b->id) - (a->id < b->id);
}

/* Takes the files of one history off the front of `*files`. */
static struct history take_history(struct task *task, struct archive_file **files,
                                   const struct archive_file *end)
{
    struct archive_file *kept = *files;
    struct history history = {.id = kept->history, .files = kept};
    for (; *files < end && (*files)->history == history.id && !task_failed(task); ++*files) {
        struct archive_file *file = &kept[history.count];
        *file = **files;
        history.count += read_opening(task, file);
        if (file->has_opening)
            history.latest = &file->opening;
    }
    return history;
}

bool archive_survey(struct task *task, const char *folder, struct histories *histories)
{
    struct buf files = buf_make(task), found = buf_make(task);
    if (!archive_list(task, folder, &files))
        return false;
    struct archive_file *next = BUF_ITEMS(&files, struct archive_file);
    const struct archive_file *end = next ? next + BUF_COUNT(&files, struct archive_file) : NULL;
    while (next != end && !task_failed(task)) {
        struct history history = take_history(task, &next, end);
        BUF_PUSH(&found, history);
    }
    *histories = (struct histories){folder, BUF_ITEMS(&found, struct history),
                                    BUF_COUNT(&found, struct history)};
    if (found.len)
        qsort(found.ptr, histories->count, sizeof(struct history), compare_histories);
    return !task_failed(task);
}

const struct history *history_find(const struct histories *histories, uint64_t id)
{
    for (size_t i = 0; i < histories->count; i++)
        if (histories->items[i].id == id)
            return &histories->items[i];
    return NULL;
}
