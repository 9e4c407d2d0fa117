#include "core/base/task.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/base/clock.h"

struct cleanup {
    struct cleanup *next;
    void (*release)(void *);
    void *resource;
};

void task_init(struct task *task, struct error *error, const struct limits *limits)
{
    *task = (struct task){.error = error, .limits = limits};
    error->count = 0;
}

void task_limit_memory(struct task *task)
{
    task->budget.left = task->limits->request_memory;
    task->arena.budget = &task->budget;
}

void task_rewind(struct task *task)
{
    for (; task->cleanups; task->cleanups = task->cleanups->next)
        task->cleanups->release(task->cleanups->resource);
    arena_rewind(&task->arena);
}

void task_end(struct task *task)
{
    task_rewind(task);
    arena_free(&task->arena);
}

static void end_scratch(void *scratch)
{
    task_end(scratch);
}

void task_init_scratch(struct task *scratch, const struct task *parent)
{
    *scratch = (struct task){.arena.budget = parent->arena.budget,
                             .error = parent->error,
                             .limits = parent->limits,
                             .deadline = parent->deadline};
}

struct task *task_scratch(struct task *parent)
{
    struct task *scratch = task_alloc(parent, 1, sizeof *scratch);
    if (!scratch)
        return NULL;
    task_init_scratch(scratch, parent);
    return task_defer(parent, end_scratch, scratch) ? scratch : NULL;
}

bool task_defer(struct task *task, void (*release)(void *), void *resource)
{
    struct cleanup *cleanup = NEW(task, struct cleanup);
    if (!cleanup) {
        release(resource);
        return false;
    }
    *cleanup = (struct cleanup){task->cleanups, release, resource};
    task->cleanups = cleanup;
    return true;
}

void *task_alloc(struct task *task, size_t count, size_t size)
{
    size_t total;
    void *memory =
        __builtin_mul_overflow(count, size, &total) ? NULL : arena_alloc(&task->arena, total);
    if (!memory)
        task_report_no_memory(task);
    return memory;
}

void *task_zalloc(struct task *task, size_t count, size_t size)
{
    void *memory = task_alloc(task, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

char *task_copy(struct task *task, struct bytes text)
{
    char *copy = task_alloc(task, text.len + 1, 1);
    if (!copy)
        return NULL;
    if (text.len)
        memcpy(copy, text.ptr, text.len);
    copy[text.len] = '\0';
    return copy;
}

struct bytes task_keep(struct task *task, struct bytes text)
{
    const char *copy = task_copy(task, text);
    return copy ? (struct bytes){copy, text.len} : NO_BYTES;
}

char *task_format(struct task *task, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    va_end(args);

    char *text = task_alloc(task, size, 1);
    if (text) {
        va_start(args, format);
        vsnprintf(text, size, format, args);
        va_end(args);
    }
    return text;
}

void task_report(struct task *task, enum error_code code, const char *format, ...)
{
    if (task->error->count == ERROR_DEPTH)
        return;

    struct error_item *item = &task->error->items[task->error->count++];
    item->code = code;
    item->own = (struct own_error){0};
    va_list args;
    va_start(args, format);
    vsnprintf(item->message, sizeof item->message, format, args);
    va_end(args);
}

void task_report_no_memory(struct task *task)
{
    if (task_failed(task))
        return;
    if (task->arena.budget && task->arena.budget->refused)
        task_report(task, ERR_LIMIT,
                    "The request needs more than %" PRIu64 " bytes (the request_memory limit)",
                    task->limits->request_memory);
    else
        task_report(task, ERR_MEMORY, "Out of memory");
}

void task_report_errno(struct task *task, const char *format, ...)
{
    int cause = errno;
    char what[ERROR_MESSAGE_SIZE], text[128];
    va_list args;
    va_start(args, format);
    vsnprintf(what, sizeof what, format, args);
    va_end(args);

    enum error_code code = cause == ENOSPC || cause == EDQUOT || cause == EFBIG ? ERR_STORAGE_FULL
                           : cause == ENOMEM                                    ? ERR_MEMORY
                                                                                : ERR_SYSTEM;
    task_report(task, code, "%s: %s", what, strerror_r(cause, text, sizeof text));
}

void task_locate_error(struct task *task, const char *format, ...)
{
    if (!task_failed(task))
        return;

    char place[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(place, sizeof place, format, args);
    va_end(args);

    struct error_item cause = task->error->items[0];
    size_t count = task->error->count;
    task_forget_error(task);
    task_report(task, cause.code, "%s: %s", place, cause.message);
    task->error->items[0].own = cause.own;
    task->error->count = count;
}

bool task_failed_hard(const struct task *task)
{
    switch (error_cause(task->error)) {
    case ERR_SYSTEM:
    case ERR_MEMORY:
    case ERR_STORAGE_FULL:
    case ERR_DAMAGED:
    case ERR_LIMIT:
    case ERR_TIMEOUT:
    case ERR_BUSY:
    case ERR_CODE:
    case ERR_UNAVAILABLE:
    case ERR_UNKNOWN_OUTCOME:
        return true;
    default:
        return false;
    }
}

void task_start_clock(struct task *task)
{
    task->deadline = clock_steady_us() + (int64_t)task->limits->query_seconds * 1000000;
}

void task_report_timeout(struct task *task)
{
    task_report(task, ERR_TIMEOUT,
                "The request took more than %" PRIu64 " s (the query_seconds limit)",
                task->limits->query_seconds);
}

bool task_in_time(struct task *task)
{
    if (task->deadline == 0 || clock_steady_us() < task->deadline)
        return true;
    if (!task_failed(task))
        task_report_timeout(task);
    return false;
}
