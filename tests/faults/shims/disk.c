/* A disk under LMDB's data files that fails, kills its caller, or keeps a journal of what it does.
 */
#undef _FILE_OFFSET_BITS /* which would rename pwrite */
#undef _FORTIFY_SOURCE

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>
#include <sys/uio.h>

#include "tests/faults/shims/shim.h"

enum file { FILE_OTHER, FILE_DATA, FILE_SETS };

/* LMDB maps its file when it opens. A commit writes pages, syncs, and writes a meta page. */
enum call { CALL_PAGES = 1, CALL_SYNC = 2, CALL_META = 4, CALL_MAP = 8 };

enum effect {
    EFFECT_ERROR,      /* EIO */
    EFFECT_LATE_ERROR, /* EIO, though the call took place */
    EFFECT_FULL,       /* ENOSPC */
    EFFECT_SHORT,      /* half is written, as on a disk that has just filled up */
    EFFECT_KILL,
    EFFECT_LATE_KILL,
    EFFECT_STOP,
    EFFECT_NONE,
};

static struct orders {
    _Atomic uint32_t files, calls; /* which are struck, as bits */
    _Atomic int32_t effect;
    _Atomic int32_t spared; /* this many are let through first */
    _Atomic int32_t strikes;
    _Atomic int32_t skip_syncs;
} * orders;

static int journal = -1;

__attribute__((constructor)) static void start(void)
{
    orders = map_orders("DISK_ORDERS", sizeof *orders);
    const char *path = getenv("DISK_JOURNAL");
    journal = path ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
}

static enum file file_of(int fd)
{
    char entry[64], target[PATH_MAX] = "";
    snprintf(entry, sizeof entry, "/proc/self/fd/%d", fd);
    if (readlink(entry, target, sizeof target - 1) < 0)
        return FILE_OTHER;
    return strstr(target, "/data/data.mdb")   ? FILE_DATA
           : strstr(target, "/sets/data.mdb") ? FILE_SETS
                                              : FILE_OTHER;
}

static enum effect before(enum file file, enum call call)
{
    if (!(orders->files & file) || !(orders->calls & call) || orders->spared-- > 0)
        return EFFECT_NONE;
    orders->strikes++;
    enum effect effect = (enum effect)orders->effect;
    if (effect == EFFECT_KILL || effect == EFFECT_STOP)
        raise(effect == EFFECT_KILL ? SIGKILL : SIGSTOP);
    return effect;
}

static bool is_refused(enum effect effect)
{
    return effect == EFFECT_ERROR || effect == EFFECT_FULL;
}

static ssize_t after(enum effect effect, ssize_t result)
{
    if (effect == EFFECT_LATE_KILL)
        raise(SIGKILL);
    if (!is_refused(effect) && effect != EFFECT_LATE_ERROR)
        return result;
    errno = effect == EFFECT_FULL ? ENOSPC : EIO;
    return -1;
}

/* A sync is an entry without bytes. */
static void note(int fd, enum file file, off_t offset, const void *bytes, size_t size)
{
    if (journal < 0)
        return;
    int64_t head[] = {file, !size || (fcntl(fd, F_GETFL) & O_DSYNC), offset, (int64_t)size};
    struct iovec entry[] = {{head, sizeof head}, {(void *)bytes, size}};
    if (REAL(writev)(journal, entry, 2) != (ssize_t)(sizeof head + size))
        abort();
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    enum file file = file_of(fd);
    enum effect effect = before(file, offset < 2 * getpagesize() ? CALL_META : CALL_PAGES);
    ssize_t written =
        is_refused(effect) ? 0 : REAL(pwrite)(fd, buf, effect == EFFECT_SHORT ? n / 2 : n, offset);
    if (file && written > 0)
        note(fd, file, offset, buf, (size_t)written);
    return after(effect, written);
}

ssize_t writev(int fd, const struct iovec *iovec, int count)
{
    if (!file_of(fd))
        return REAL(writev)(fd, iovec, count);
    off_t start = lseek(fd, 0, SEEK_CUR);
    ssize_t total = 0;
    for (int i = 0; i < count; i++) {
        ssize_t written = pwrite(fd, iovec[i].iov_base, iovec[i].iov_len, start + total);
        if (written < 0)
            return total ? total : -1;
        total += written;
        if ((size_t)written < iovec[i].iov_len)
            break;
    }
    return total;
}

int fdatasync(int fildes)
{
    enum file file = file_of(fildes);
    enum effect effect = before(file, CALL_SYNC);
    int result = is_refused(effect) || orders->skip_syncs ? 0 : REAL(fdatasync)(fildes);
    if (file && !is_refused(effect))
        note(fildes, file, 0, NULL, 0);
    return (int)after(effect, result);
}

void *mmap(void *addr, size_t len, int prot, int flags, int fd, off_t offset)
{
    if (orders && fd >= 0)
        before(file_of(fd), CALL_MAP);
    return REAL(mmap)(addr, len, prot, flags, fd, offset);
}

int fstatvfs64(int fildes, struct statvfs64 *buf)
{
    int result = REAL(fstatvfs64)(fildes, buf);
    if ((orders->files & file_of(fildes)) &&
        (orders->effect == EFFECT_FULL || orders->effect == EFFECT_SHORT))
        buf->f_bavail = 0;
    return result;
}
