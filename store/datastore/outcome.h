/* How a save, a drop or a lock has ended. */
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
    OUTCOME_DECLINED,  /* refused by a validation event */
    OUTCOME_REJECTED,  /* refused by an event, as a serious matter */
    OUTCOME_FAILED,    /* the machine, a limit or the code has stopped the whole transaction */
};

/* What the error in the task, or its absence, amounts to. */
static inline enum outcome outcome_of(const struct task *task)
{
    enum error_code cause = error_cause(task->error);
    return cause == ERR_NONE                ? OUTCOME_DONE
           : error_is_denial(cause)         ? OUTCOME_FORBIDDEN
           : cause == ERR_STAMP_CHANGED     ? OUTCOME_STALE
           : cause == ERR_LOCKED            ? OUTCOME_LOCKED
           : cause == ERR_NO_ENTITY         ? OUTCOME_MISSING
           : cause == ERR_REFUSED           ? OUTCOME_DECLINED
           : cause == ERR_REFUSED_SERIOUSLY ? OUTCOME_REJECTED
           : task_failed_hard(task)         ? OUTCOME_FAILED
                                            : OUTCOME_INVALID;
}

/* The number and the words that 4D has for a refusal, in answers and in code. */
struct outcome_status {
    int number;
    const char *text;
};

static inline struct outcome_status outcome_status(enum outcome outcome)
{
    static const struct outcome_status statuses[OUTCOME_FAILED] = {
        [OUTCOME_FORBIDDEN] = {.number = 1, .text = "Permission Error"},
        [OUTCOME_STALE] = {.number = 2, .text = "Stamp has changed"},
        [OUTCOME_LOCKED] = {.number = 3, .text = "Already locked"},
        [OUTCOME_INVALID] = {.number = 4, .text = "Other error"},
        [OUTCOME_MISSING] = {.number = 5, .text = "Entity does not exist anymore"},
        [OUTCOME_DECLINED] = {.number = 7, .text = "Mild Validation Error"},
        [OUTCOME_REJECTED] = {.number = 8, .text = "Serious Validation Error"},
    };
    return statuses[outcome];
}
