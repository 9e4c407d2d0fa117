/* A growing run of bytes in a task's memory: text being written, or an array being filled.
 *
 * The first failure is recorded in the task and later writes do nothing, so write in a straight
 * line and check `failed` (or the task) once. */
#pragma once

#include "core/base/task.h"

struct buf {
    struct task *task;
    char *ptr;
    size_t len, capacity;
    bool failed;

    /* Optional. Takes the content away whenever the buffer would grow past `drain_at`. */
    bool (*drain)(void *sink, struct bytes content);
    void *sink;
    size_t drain_at;
};

static inline struct buf buf_make(struct task *task)
{
    return (struct buf){.task = task};
}

bool buf_make_room(struct buf *buf, size_t size);

/* Space for `size` more bytes, or NULL. Add to `len` what was written there. */
static inline char *buf_room(struct buf *buf, size_t size)
{
    if (size >= buf->capacity - buf->len && !buf_make_room(buf, size))
        return NULL;
    return buf->ptr + buf->len;
}

static inline void buf_append(struct buf *buf, const void *data, size_t size)
{
    char *room = size ? buf_room(buf, size) : NULL;
    if (room) {
        memcpy(room, data, size);
        buf->len += size;
    }
}

static inline void buf_put(struct buf *buf, struct bytes text)
{
    buf_append(buf, text.ptr, text.len);
}

static inline void buf_puts(struct buf *buf, const char *text)
{
    buf_append(buf, text, strlen(text));
}

static inline void buf_putc(struct buf *buf, char c)
{
    buf_append(buf, &c, 1);
}

/* buf_put, as the callback of a function that hands over pieces. */
static inline bool buf_take(void *buf, struct bytes piece)
{
    buf_put(buf, piece);
    return !((struct buf *)buf)->failed;
}

static inline void buf_drop_front(struct buf *buf, size_t size)
{
    if (size)
        memmove(buf->ptr, buf->ptr + size, buf->len -= size);
}

void buf_put_int(struct buf *buf, int64_t number);
void buf_printf(struct buf *buf, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Hands what is left to `drain`. */
bool buf_flush(struct buf *buf);

/* The content, valid until the next write. Never absent, even if empty. */
static inline struct bytes buf_bytes(const struct buf *buf)
{
    return (struct bytes){buf->ptr ? buf->ptr : "", buf->len};
}

/* The buffer as an array of one type. */
#define BUF_PUSH(buf, item) buf_append(buf, &(item), sizeof(item))
#define BUF_ITEMS(buf, type) ((type *)(void *)(buf)->ptr)
#define BUF_COUNT(buf, type) ((buf)->len / sizeof(type))
