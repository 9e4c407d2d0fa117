#include "conf/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utf8proc.h>

#include "core/base/buf.h"

static bool read_to_end(struct task *task, int fd, const char *path, struct buf *content)
{
    enum { STEP = 16384 };
    while (content->len <= FILE_SIZE_LIMIT) {
        char *room = buf_room(content, STEP);
        if (!room)
            return false;
        ssize_t got = read(fd, room, STEP);
        if (got == 0)
            return true;
        if (got > 0)
            content->len += (size_t)got;
        else if (errno != EINTR)
            return fail_errno(task, "Cannot read %s", path);
    }
    return fail(task, ERR_TOO_LARGE, "%s is larger than %d MiB", path, FILE_SIZE_LIMIT >> 20);
}

bool file_read_open(struct task *task, int fd, const char *name, struct bytes *content)
{
    struct buf buf = buf_make(task);
    bool ok = read_to_end(task, fd, name, &buf);
    *content = buf_bytes(&buf);
    return ok;
}

bool file_read(struct task *task, const char *path, bool optional, struct bytes *content)
{
    *content = NO_BYTES;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return (optional && errno == ENOENT) || fail_errno(task, "Cannot open %s", path);

    bool ok = file_read_open(task, fd, path, content);
    close(fd);
    return ok;
}

static bool decode_utf16(struct buf *out, struct bytes units, uint16_t (*load)(const void *))
{
    for (size_t at = 0; at + 1 < units.len; at += 2) {
        int32_t code = load(units.ptr + at);
        if ((code & 0xFC00) == 0xD800 && at + 3 < units.len &&
            (load(units.ptr + at + 2) & 0xFC00) == 0xDC00) {
            at += 2;
            code = 0x10000 + ((code & 0x3FF) << 10) + (load(units.ptr + at) & 0x3FF);
        }
        if (!utf8proc_codepoint_valid(code))
            return false;
        utf8proc_uint8_t encoded[4];
        buf_append(out, encoded, (size_t)utf8proc_encode_char(code, encoded));
    }
    return units.len % 2 == 0;
}

bool file_read_text(struct task *task, const char *path, bool optional, struct bytes *text)
{
    if (!file_read(task, path, optional, text))
        return false;

    /* These files begin with ASCII, so a zero byte gives UTF-16 away even without a mark. */
    bool zero_first = text->len >= 2 && text->ptr[0] == '\0';
    bool zero_second = text->len >= 2 && text->ptr[1] == '\0';
    bool little = zero_second || bytes_starts(*text, BYTES("\xFF\xFE"));
    if (little || zero_first || bytes_starts(*text, BYTES("\xFE\xFF"))) {
        struct buf utf8 = buf_make(task);
        if (!decode_utf16(&utf8, *text, little ? load_le16 : load_be16))
            return fail(task, ERR_BAD_INPUT, "%s is neither UTF-8 nor valid UTF-16", path);
        *text = buf_bytes(&utf8);
    }
    *text = bytes_skip_bom(*text);
    return !task_failed(task);
}

bool file_write_all(int fd, struct bytes content)
{
    while (content.len) {
        ssize_t written = write(fd, content.ptr, content.len);
        if (written >= 0)
            content = bytes_from(content, (size_t)written);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool file_create(struct task *task, const char *path, struct bytes content)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return fail_errno(task, "Cannot create %s", path);

    bool ok = (file_write_all(fd, content) && fsync(fd) == 0) ||
              fail_errno(task, "Cannot write %s", path);
    close(fd);
    return ok;
}

bool file_sync(struct task *task, const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool ok = (fd >= 0 && fsync(fd) == 0) || fail_errno(task, "Cannot sync %s", path);
    if (fd >= 0)
        close(fd);
    return ok;
}

bool file_replace(struct task *task, const char *path, struct bytes content)
{
    const char *fresh = task_format(task, "%s.new", path);
    struct stat old;
    if (!fresh)
        return false;
    unlink(fresh);
    if (!file_create(task, fresh, content))
        return false;
    bool is_alike = stat(path, &old) != 0 ||
                    ((old.st_uid == geteuid() || chown(fresh, old.st_uid, old.st_gid) == 0) &&
                     chmod(fresh, old.st_mode & ACCESSPERMS) == 0);
    return (is_alike && rename(fresh, path) == 0) || fail_errno(task, "Cannot replace %s", path);
}

void file_close_descriptor(void *fd)
{
    close(*(int *)fd);
}

int *file_open_until_end(struct task *task, const char *path, int flags)
{
    int *fd = NEW(task, int);
    if (fd && (*fd = open(path, flags | O_CLOEXEC, 0600)) < 0) {
        task_report_errno(task, "Cannot open %s", path);
        return NULL;
    }
    return fd && task_defer(task, file_close_descriptor, fd) ? fd : NULL;
}

void *file_map(const char *path, size_t size)
{
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (fd < 0)
        return NULL;

    /* With real blocks behind the map, a full disk cannot turn a write into SIGBUS. */
    errno = posix_fallocate(fd, 0, (off_t)size);
    void *map = errno ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    int cause = errno;
    close(fd);
    errno = cause;
    return map == MAP_FAILED ? NULL : map;
}

static void unmap(void *content)
{
    const struct bytes *mapped = content;
    munmap((void *)mapped->ptr, mapped->len);
}

bool file_map_to_read(struct task *task, int fd, size_t size, const char *name,
                      struct bytes *content)
{
    *content = BYTES("");
    if (size == 0)
        return true;

    struct bytes *mapped = NEW(task, struct bytes);
    if (!mapped)
        return false;
    void *start = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (start == MAP_FAILED)
        return fail_errno(task, "Cannot read %s", name);
    *content = *mapped = (struct bytes){start, size};
    return task_defer(task, unmap, mapped);
}
