/* What LMDB's lock file needs from us, to come through full disks and killed processes. */
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "store/kv/env.h"

enum { HEADER_SIZE = 128, READER_SLOT_SIZE = 64 };

void lock_file_open(struct env *env, int folder)
{
    int fd = openat(folder, "lock.mdb", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return;
    /* LMDB maps it with holes, and on a full disk touching one is SIGBUS. */
    fallocate(fd, FALLOC_FL_KEEP_SIZE, 0,
              HEADER_SIZE + (off_t)env->options.readers * READER_SLOT_SIZE);
    void *header = mmap(NULL, HEADER_SIZE, PROT_READ, MAP_SHARED, fd, 0);
    env->lock_header = header == MAP_FAILED ? NULL : header;
    close(fd);
}

void lock_file_close(struct env *env)
{
    if (env->lock_header)
        munmap(env->lock_header, HEADER_SIZE);
    env->lock_header = NULL;
}

/* Unlocking a robust mutex wakes one waiter, who is to wake the next. If that one is killed while
 * a third process takes the mutex, the rest sleep on though it is free. Waking them in vain does no
 * harm, so every word is tried, wherever in the header the two mutexes are. */
void lock_file_wake_waiters(const struct env *env)
{
    for (size_t i = 0; env->lock_header && i < HEADER_SIZE / sizeof *env->lock_header; i++)
        syscall(SYS_futex, &env->lock_header[i], FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}
