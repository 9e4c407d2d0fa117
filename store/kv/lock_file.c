/* What LMDB's lock file needs from us, to come through full disks and killed processes. */
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "store/kv/internal.h"

enum { HEADER_SIZE = 128, READER_SLOT_SIZE = 64 };

/* LMDB has each process lock the byte at its own id. We lock one more, this much further on, and so
 * can tell the processes that do not. A release that must tell itself from earlier ones moves the
 * mark on by 1 << 32. */
#define MARKS_AT ((off_t)2 << 32)

void lock_file_open(struct env *env, int folder)
{
    int flags = env->flags & MDB_RDONLY ? O_RDONLY : O_RDWR | O_CREAT;
    int fd = env->lock_fd = openat(folder, "lock.mdb", flags | O_CLOEXEC, 0600);
    if (fd < 0)
        return;
    fcntl(fd, F_OFD_SETLK,
          &(struct flock){.l_type = F_RDLCK, .l_start = MARKS_AT + getpid(), .l_len = 1});
    if (env->flags & MDB_RDONLY)
        return;

    /* LMDB maps it with holes, and on a full disk touching one is SIGBUS. */
    fallocate(fd, FALLOC_FL_KEEP_SIZE, 0,
              HEADER_SIZE + (off_t)env->options.readers * READER_SLOT_SIZE);
    void *header = mmap(NULL, HEADER_SIZE, PROT_READ, MAP_SHARED, fd, 0);
    env->lock_header = header == MAP_FAILED ? NULL : header;
}

void lock_file_close(struct env *env)
{
    if (env->lock_header)
        munmap(env->lock_header, HEADER_SIZE);
    if (env->lock_fd >= 0)
        close(env->lock_fd);
    env->lock_header = NULL;
    env->lock_fd = -1;
}

/* Where another process has a lock among the bytes `from` up to `to`; 0 if none has. */
static off_t find_lock(int fd, off_t from, off_t to)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = from, .l_len = to - from};
    bool found = from < to && fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    return found ? MAX(lock.l_start, from) : 0;
}

static off_t find_unmarked(int fd, off_t from, off_t to)
{
    for (off_t pid; (pid = find_lock(fd, from, to)); from = pid + 1) {
        /* It may just have ended, which takes its mark last. */
        if (!find_lock(fd, MARKS_AT + pid, MARKS_AT + pid + 1) && find_lock(fd, pid, pid + 1))
            return pid;
        /* The kernel names any lock in the range, not the lowest. */
        off_t lower = find_unmarked(fd, from, pid);
        if (lower)
            return lower;
    }
    return 0;
}

int env_older_process(const struct env *env)
{
    return (int)find_unmarked(env->lock_fd, 1, INT_MAX);
}

/* Unlocking a robust mutex wakes one waiter, who is to wake the next. If that one is killed while
 * a third process takes the mutex, the rest sleep on though it is free. Waking them in vain does no
 * harm, so every word is tried, wherever in the header the two mutexes are. */
void lock_file_wake_waiters(const struct env *env)
{
    for (size_t i = 0; env->lock_header && i < HEADER_SIZE / sizeof *env->lock_header; i++)
        syscall(SYS_futex, &env->lock_header[i], FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}
