/* How a save, a drop or a lock has ended. A front puts it into its own words. */
#pragma once

#include "core/base/task.h"

/* But for the first, the task holds the cause. A refusal has written nothing, so whoever forgets
 * that error may go on with the transaction. */
enum outcome {
    OUTCOME_DONE,
    OUTCOME_FORBIDDEN, /* refused for lack of a permission */
    OUTCOME_STALE,     /* refused, since the stamp has changed */
    OUTCOME_LOCKED,    /* refused, since another login holds the lock */
    OUTCOME_MISSING,   /* refused, since there is no such entity */
    OUTCOME_INVALID,   /* refused by a constraint, or for a bad value */
    OUTCOME_FAILED,    /* the machine or a limit has stopped the whole transaction */
};

/* What the error in the task, or its absence, amounts to. */
static inline enum outcome outcome_of(const struct task *task)
{
    enum error_code cause = error_cause(task->error);
    return cause == ERR_NONE            ? OUTCOME_DONE
           : error_is_denial(cause)     ? OUTCOME_FORBIDDEN
           : cause == ERR_STAMP_CHANGED ? OUTCOME_STALE
           : cause == ERR_LOCKED        ? OUTCOME_LOCKED
           : cause == ERR_NO_ENTITY     ? OUTCOME_MISSING
           : task_failed_hard(task)     ? OUTCOME_FAILED
                                        : OUTCOME_INVALID;
}
