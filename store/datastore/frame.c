#include "store/datastore/frame.h"

#include <stdarg.h>
#include <stdio.h>

#include "store/datastore/internal.h"

static struct frames *frames_of(const struct datastore *datastore)
{
    return &datastore->transaction->frames;
}

struct task *frames_use_task(struct datastore *datastore, struct task *task)
{
    struct task *before = datastore->task;
    struct txn *txn = datastore->transaction->view.txn;
    txn->home = task == datastore->actor->task ? NULL : datastore->actor->task;
    txn->task = datastore->task = task;
    return before;
}

static size_t promotion_count(const struct frames *frames)
{
    return BUF_COUNT(&frames->promotions, uint32_t);
}

/* Row filters may ask for privileges. */
static bool follow_promotions(struct datastore *datastore)
{
    struct frames *frames = frames_of(datastore);
    struct promotions all = {BUF_ITEMS(&frames->promotions, uint32_t), promotion_count(frames)};
    if (datastore_has_row_filters(datastore))
        view_refresh(&datastore->transaction->view);
    return !frames->promotions.failed &&
           access_promote(datastore->actor->task, &frames->access, all, &frames->promoted);
}

bool frames_set_access(struct datastore *datastore, const struct access *access)
{
    struct frames *frames = frames_of(datastore);
    frames->callers_access = access;
    frames->access = *access;
    frames->access.is_code = true;
    return follow_promotions(datastore);
}

static bool add_promotions(struct datastore *datastore, struct promotions promotions)
{
    struct frames *frames = frames_of(datastore);
    if (!promotions.count)
        return true;
    if (promotion_count(frames) + promotions.count > MAX_PROMOTIONS)
        return fail(datastore->task, ERR_LIMIT, "The code holds more than %d promotions",
                    MAX_PROMOTIONS);
    buf_append(&frames->promotions, promotions.numbers, promotions.count * sizeof(uint32_t));
    return follow_promotions(datastore);
}

static struct task *scratch_at(struct datastore *datastore, unsigned depth)
{
    struct frames *frames = frames_of(datastore);
    struct task *home = datastore->actor->task;
    if (depth == MAX_FRAMES) {
        task_report(
            home, ERR_LIMIT,
            "Functions, getters and events are nested more than %d deep; one may be calling itself",
            MAX_FRAMES);
        return NULL;
    }
    if (!frames->scratches) {
        frames->promotions = buf_make(home);
        if (!(frames->scratches = task_zalloc(home, MAX_FRAMES, sizeof(void *))))
            return NULL;
    }
    if (!frames->scratches[depth])
        frames->scratches[depth] = task_scratch(home);
    return frames->scratches[depth];
}

bool frame_enter(struct datastore *datastore, struct frame *frame, enum frame_kind kind,
                 const struct function *function)
{
    const struct transaction *transaction = datastore->transaction;
    struct frames *frames = frames_of(datastore);
    struct actor *actor = datastore->actor;
    struct frame *outer = datastore->frame;
    *frame = (struct frame){.outer = outer,
                            .depth = outer ? outer->depth + 1 : 0,
                            .computes = kind == FRAME_COMPUTES || (outer && outer->computes),
                            .outer_promotions = promotion_count(frames)};
    frame->is_read_only = frame->computes || !(transaction->writes || transaction->may_start_over);
    if ((function && !access_require_function(datastore->task, actor->access, function)) ||
        !(frame->task = scratch_at(datastore, frame->depth)))
        return false;

    if (!outer) {
        frames->callers_access = actor->access;
        frames->access = *actor->access;
        frames->access.is_code = true;
        actor->access = &frames->access;
    }
    frames->access.reads_all = frame->computes;
    frame->task->deadline = datastore->task->deadline;
    frame->outer_task = frames_use_task(datastore, frame->task);
    datastore->frame = frame;
    if (!function || add_promotions(datastore, access_promotions_of(actor->access, function)))
        return true;
    frame_leave(datastore, frame);
    return false;
}

void frame_leave(struct datastore *datastore, struct frame *frame)
{
    struct frames *frames = frames_of(datastore);
    if (promotion_count(frames) != frame->outer_promotions) {
        frames->promotions.len = frame->outer_promotions * sizeof(uint32_t);
        follow_promotions(datastore);
    }
    frames_use_task(datastore, frame->outer_task);
    task_rewind(frame->task);
    datastore->frame = frame->outer;
    if (frame->outer)
        frames->access.reads_all = frame->outer->computes;
    else
        datastore->actor->access = frames->callers_access;
}

size_t frame_promote(struct datastore *datastore, struct bytes privilege)
{
    uint32_t number = access_privilege_number(datastore->actor->access, privilege);
    return number && add_promotions(datastore, (struct promotions){&number, 1})
               ? promotion_count(frames_of(datastore))
               : 0;
}

/* A gap is left as 0, so that the other numbers hold. A frame cannot undo its callers'. */
bool frame_demote(struct datastore *datastore, size_t number)
{
    struct frames *frames = frames_of(datastore);
    uint32_t *numbers = BUF_ITEMS(&frames->promotions, uint32_t);
    size_t first = datastore->frame->outer_promotions, count = promotion_count(frames);
    if (number <= first || number > count)
        return true;
    numbers[number - 1] = 0;
    while (count > first && !numbers[count - 1])
        count--;
    frames->promotions.len = count * sizeof(uint32_t);
    return follow_promotions(datastore);
}

void frame_log(struct datastore *datastore, struct bytes line)
{
    struct code_log *log = &datastore->log;
    if (log->lines.len + sizeof line.len + line.len > datastore->task->limits->code_log_size) {
        log->left_out++;
        return;
    }
    if (buf_room(&log->lines, sizeof line.len + line.len)) {
        BUF_PUSH(&log->lines, line.len);
        for (size_t i = 0; i < line.len; i++)
            buf_putc(&log->lines, (char)(line.ptr[i] ? line.ptr[i] : ' '));
    }
}

void frames_flush_log(struct datastore *datastore)
{
    void (*hear)(struct bytes) = datastore->actor->database->log_code;
    struct code_log *log = &datastore->log;
    for (size_t at = 0, size; hear && at < log->lines.len; at += sizeof size + size) {
        memcpy(&size, log->lines.ptr + at, sizeof size);
        hear((struct bytes){log->lines.ptr + at + sizeof size, size});
    }
    if (hear && log->left_out) {
        char text[96];
        snprintf(text, sizeof text, "%zu lines were left out (the code_log_size limit)",
                 log->left_out);
        hear(bytes_of(text));
    }
    log->lines.len = log->left_out = 0;
}

bool frame_run(struct datastore *datastore, struct invocation *invocation)
{
    const struct hooks *hooks = &datastore->actor->database->hooks;
    struct frame frame;
    invocation->result = datum_null();
    if (task_failed(datastore->task) ||
        !frame_enter(datastore, &frame, invocation->kind, invocation->function))
        return false;
    bool ran = hooks->run(hooks->context, datastore, invocation);
    frame_leave(datastore, &frame);
    return ran && !task_failed(datastore->task);
}

void frame_report_mistake(struct datastore *datastore, const struct routine *routine,
                          const char *format, ...)
{
    char what[ERROR_MESSAGE_SIZE], line[2 * ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(what, sizeof what, format, args);
    va_end(args);
    snprintf(line, sizeof line, "%s:%d: %s", routine->file->path, routine->line, what);
    task_forget_error(datastore->task);
    task_report(datastore->task, ERR_CODE, BUG_MESSAGE);
    frame_log(datastore, bytes_of(line));
}

bool frame_blame(struct datastore *datastore, const struct routine *routine, const char *what)
{
    const struct task *task = datastore->task;
    return !task_failed_hard(task) &&
           fail_mistake(datastore, routine, "%s: %s", what, task->error->items[0].message);
}
