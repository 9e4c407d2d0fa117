/* One piece of work, a request or a command: its memory, its error and its limits.
 *
 * A function that fails describes the cause with fail() and returns false or NULL; its callers
 * pass that on. Nothing allocated here is freed by hand: it all goes when the task is reset. */
#pragma once

#include "core/base/arena.h"
#include "core/base/bytes.h"
#include "core/base/error.h"
#include "core/base/limits.h"

struct task {
    struct arena arena;
    struct cleanup *cleanups;
    struct error *error;
    const struct limits *limits;
    int64_t deadline; /* on clock_steady_us(); 0 for none */
    size_t spent;     /* by task_may_spend, since it last read the clock */
    struct arena_budget budget;
};

/* `error` and `limits` must outlive the task. */
void task_init(struct task *task, struct error *error, const struct limits *limits);

/* Holds a new task, together with its scratch tasks, to the request_memory limit. */
void task_limit_memory(struct task *task);

/* Runs the cleanups, newest first, and takes all memory back. The error is kept. */
void task_rewind(struct task *task);

/* As task_rewind, and leaves nothing allocated. */
void task_end(struct task *task);

/* A task for the temporaries of a loop, to rewind on each turn. It shares the error, limits and
 * deadline of `parent`, and ends with it. */
struct task *task_scratch(struct task *parent);

/* The same in memory of the caller's, who must end it. */
void task_init_scratch(struct task *scratch, const struct task *parent);

/* Has `release(resource)` called when the task is rewound, or at once if this fails. */
bool task_defer(struct task *task, void (*release)(void *), void *resource);

/* Uninitialised memory. */
void *task_alloc(struct task *task, size_t count, size_t size);
/* Zeroed memory. */
void *task_zalloc(struct task *task, size_t count, size_t size);
#define NEW(task, type) ((type *)task_zalloc(task, 1, sizeof(type)))
#define NEW_ARRAY(task, type, count) ((type *)task_zalloc(task, count, sizeof(type)))

/* A copy that is absent on failure. */
struct bytes task_keep(struct task *task, struct bytes text);

/* NUL-terminated copies. */
char *task_copy(struct task *task, struct bytes text);
char *task_format(struct task *task, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts an error on the stack, above its causes. */
void task_report(struct task *task, enum error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Reports why the arena has just refused, unless the task has failed already. */
void task_report_no_memory(struct task *task);

/* Reports errno as "<what failed>: <its text>". */
void task_report_errno(struct task *task, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Puts a place before the root cause's message: "<place>: <message>". */
void task_locate_error(struct task *task, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline bool task_false(void)
{
    return false;
}

/* The same three as expressions that are false, for `return fail(...)`. */
#define fail(...) (task_report(__VA_ARGS__), task_false())
#define fail_errno(...) (task_report_errno(__VA_ARGS__), task_false())
#define fail_at(...) (task_locate_error(__VA_ARGS__), task_false())

static inline bool task_failed(const struct task *task)
{
    return task->error->count > 0;
}

static inline void task_forget_error(struct task *task)
{
    task->error->count = 0;
}

/* Whether the failure is the machine's, a limit's or the code's, so that the work must end. */
bool task_failed_hard(const struct task *task);

/* Starts the time that a query may take. */
void task_start_clock(struct task *task);

void task_report_timeout(struct task *task);

/* Fails with that error past the deadline. */
bool task_in_time(struct task *task);

/* For turn number `turn` of a long loop: whether to go on. Reads the clock only now and then. */
static inline bool task_may_continue(struct task *task, size_t turn)
{
    return !task_failed(task) && (turn % 256 != 255 || task_in_time(task));
}

/* For work that goes through `size` bytes of users' data: whether there is time for it. */
static inline bool task_may_spend(struct task *task, size_t size)
{
    enum { LEAST_COST = 64, BETWEEN_LOOKS = 1 << 18 };
    task->spent += size + LEAST_COST;
    if (task->spent < BETWEEN_LOOKS)
        return true;
    if (!task_in_time(task))
        return false;
    task->spent = 0;
    return true;
}
