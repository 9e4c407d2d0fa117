#include "core/base/buf.h"

#include <stdarg.h>
#include <stdio.h>

enum { FIRST_CAPACITY = 64 };

/* Leaves no room, so that the inline writers stop without a test of their own. */
static bool give_up(struct buf *buf)
{
    buf->failed = true;
    buf->capacity = buf->len;
    return false;
}

bool buf_flush(struct buf *buf)
{
    if (buf->failed || (buf->len && !buf->drain(buf->sink, buf_bytes(buf))))
        return give_up(buf);
    buf->len = 0;
    return true;
}

bool buf_make_room(struct buf *buf, size_t size)
{
    if (buf->failed || (buf->drain && buf->len + size >= buf->drain_at && !buf_flush(buf)))
        return false;
    if (size < buf->capacity - buf->len)
        return true;

    size_t capacity = MAX(MAX(buf->capacity * 2, (size_t)FIRST_CAPACITY), buf->len + size + 1);
    char *larger = size <= SIZE_MAX / 4
                       ? arena_grow(&buf->task->arena, buf->ptr, buf->capacity, capacity)
                       : NULL;
    if (!larger) {
        task_report_no_memory(buf->task);
        return give_up(buf);
    }
    buf->ptr = larger;
    buf->capacity = capacity;
    return true;
}

void buf_put_int(struct buf *buf, int64_t number)
{
    char digits[20], *end = digits + sizeof digits, *start = end;
    uint64_t rest = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do {
        *--start = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest);
    if (number < 0)
        *--start = '-';
    buf_append(buf, start, (size_t)(end - start));
}

void buf_printf(struct buf *buf, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args);
    va_end(args);

    char *room = buf_room(buf, size + 1);
    if (room) {
        va_start(args, format);
        vsnprintf(room, size + 1, format, args);
        va_end(args);
        buf->len += size;
    }
}
