#include "cli/read/mapping.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/shell/progress.h"
#include "conf/file.h"

int spool_open(struct task *task, const char *dir)
{
    char *path = task_format(task, "%s/.spool-XXXXXX", dir);
    int fd = path ? mkostemp(path, O_CLOEXEC) : -1;
    if (fd >= 0)
        unlink(path);
    else if (path)
        task_report_errno(task, "Cannot make a temporary file in %s", dir);
    return fd;
}

static void on_lost_page(int signal_number)
{
    static const char text[] = "entityctl: A file shrank, or its disk failed, while it was read\n";
    (void)signal_number;
    (void)!write(STDERR_FILENO, text, sizeof text - 1);
    _exit(EXIT_FAILURE);
}

static bool map_file(struct task *task, int fd, size_t size, const char *name,
                     struct mapping *mapping)
{
    *mapping = (struct mapping){0};
    if (!file_map_to_read(task, fd, size, name, &mapping->content))
        return false;
    if (size) {
        madvise((void *)mapping->content.ptr, size, MADV_SEQUENTIAL);
        signal(SIGBUS, on_lost_page);
    }
    return true;
}

static bool copy_stream(struct task *task, int from, int to, const char *name, size_t *size)
{
    char block[1 << 16];
    for (ssize_t got; (got = read(from, block, sizeof block)) != 0;) {
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return fail_errno(task, "Cannot read %s", name);
        if (!file_write_all(to, (struct bytes){block, (size_t)got}))
            return fail_errno(task, "Cannot keep a temporary copy of %s", name);
        *size += (size_t)got;
    }
    return true;
}

bool mapping_open(struct task *task, int fd, const char *name, const char *spool_dir,
                  struct mapping *mapping)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return fail_errno(task, "Cannot read %s", name);
    if (S_ISREG(status.st_mode) && status.st_size > 0 && lseek(fd, 0, SEEK_CUR) == 0)
        return map_file(task, fd, (size_t)status.st_size, name, mapping);

    int spool = spool_open(task, spool_dir);
    if (spool < 0)
        return false;
    size_t size = 0;
    bool ok =
        copy_stream(task, fd, spool, name, &size) && map_file(task, spool, size, name, mapping);
    close(spool);
    return ok;
}

void mapping_advance(struct mapping *mapping, const char *at, const char *activity)
{
    size_t done = (size_t)(at - mapping->content.ptr) / MAPPING_STEP * MAPPING_STEP;
    if (done == mapping->released)
        return;

    /* Going back starts another pass, and frees the tail of the last. */
    size_t end = done > mapping->released ? done : mapping->content.len;
    madvise((void *)(mapping->content.ptr + mapping->released), end - mapping->released,
            MADV_DONTNEED);
    mapping->released = done;
    progress_show(activity, done, mapping->content.len);
}
