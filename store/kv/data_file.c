/* The two things about data.mdb that LMDB has no call for. In its file version 1, each of the first
 * two pages starts with
 *
 *   page header | magic (u32) | version (u32) | address (pointer) | map size (size_t) |
 *   page size (u32) */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/kv/internal.h"

#define MAGIC UINT32_C(0xBEEFC0DE)
#define WAY_ACROSS "use mdb_dump where it was written, and mdb_load here"

enum {
    OUR_VERSION = 1,
    MAGIC_AT = sizeof(size_t) + 8,
    PAGE_SIZE_AT = MAGIC_AT + 8 + sizeof(void *) + sizeof(size_t),
    LONGEST_PAGE_HEADER = 32,
};

static uint32_t native32(const char *at)
{
    uint32_t number;
    memcpy(&number, at, sizeof number);
    return number;
}

static int make_empty_file(const char *file)
{
    MDB_env *env;
    int result = mdb_env_create(&env);
    if (result)
        return result;
    unlink(file);
    result = mdb_env_open(env, file, MDB_NOSUBDIR | MDB_NOLOCK, 0600);
    mdb_env_close(env);
    return result;
}

/* An empty file has only those two pages. One of another layout is left as it is. */
static bool shrink_pages(int fd)
{
    char pages[2][FILE_PAGE_SIZE];
    if (pread(fd, pages[0], FILE_PAGE_SIZE, 0) != FILE_PAGE_SIZE)
        return false;
    if (native32(pages[0] + MAGIC_AT) != MAGIC || native32(pages[0] + MAGIC_AT + 4) != OUR_VERSION)
        return true;
    if (pread(fd, pages[1], FILE_PAGE_SIZE, native32(pages[0] + PAGE_SIZE_AT)) != FILE_PAGE_SIZE)
        return false;

    for (size_t i = 0; i < COUNT(pages); i++)
        memcpy(pages[i] + PAGE_SIZE_AT, &(uint32_t){FILE_PAGE_SIZE}, sizeof(uint32_t));
    return pwrite(fd, pages, sizeof pages, 0) == sizeof pages && ftruncate(fd, sizeof pages) == 0;
}

/* LMDB gives a new file the machine's pages, and keeps those of an existing one. With larger ones,
 * values that are cut to fit a page would waste most of it, and LMDB before 0.9.30 fails to split
 * some (ITS#9806). */
int data_file_prepare(const char *path)
{
    char file[PATH_MAX], aside[PATH_MAX];
    struct stat status;
    if (snprintf(file, sizeof file, "%s/data.mdb", path) >= PATH_MAX ||
        snprintf(aside, sizeof aside, "%s/data.new", path) >= PATH_MAX)
        return ENAMETOOLONG;
    if (sysconf(_SC_PAGESIZE) <= FILE_PAGE_SIZE || (stat(file, &status) == 0 && status.st_size > 0))
        return 0;

    int result = make_empty_file(aside);
    if (result)
        return result;
    int fd = open(aside, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return errno;
    errno = EIO; /* for a short read or write, which sets none */
    result = shrink_pages(fd) && fsync(fd) == 0 && rename(aside, file) == 0 ? 0 : errno;
    close(fd);
    return result;
}

bool env_has_unsafe_pages(struct env *env)
{
    int major, minor, patch;
    MDB_stat stat;
    mdb_version(&major, &minor, &patch);
    return MDB_VERINT(major, minor, patch) < MDB_VERINT(0, 9, 30) &&
           mdb_env_stat(env->mdb, &stat) == 0 && stat.ms_psize > FILE_PAGE_SIZE;
}

/* Other versions and word sizes have page headers of other lengths. */
bool data_file_check_origin(struct task *task, const char *file)
{
    char start[LONGEST_PAGE_HEADER + 8] = {0};
    int fd = open(file, O_RDONLY | O_CLOEXEC);
    bool is_read = fd >= 0 && read(fd, start, sizeof start) == sizeof start;
    if (fd >= 0)
        close(fd);

    for (size_t at = 0; is_read && at <= LONGEST_PAGE_HEADER; at += 4) {
        bool is_swapped = native32(start + at) == __builtin_bswap32(MAGIC);
        if (!is_swapped && native32(start + at) != MAGIC)
            continue;
        uint32_t version = native32(start + at + 4);
        version = is_swapped ? __builtin_bswap32(version) : version;
        if (version != OUR_VERSION)
            return fail(task, ERR_BAD_INPUT,
                        "%s has LMDB's file version %" PRIu32 ", which the LMDB %d.%d.%d of this "
                        "program cannot read; " WAY_ACROSS,
                        file, version, MDB_VERSION_MAJOR, MDB_VERSION_MINOR, MDB_VERSION_PATCH);
        return (!is_swapped && at == MAGIC_AT) ||
               fail(task, ERR_BAD_INPUT, "%s was written on a machine with another %s; " WAY_ACROSS,
                    file, is_swapped ? "byte order" : "word size");
    }
    return true;
}
