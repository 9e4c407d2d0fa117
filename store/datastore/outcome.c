#include "store/datastore/outcome.h"

enum outcome outcome_of(const struct task *task)
{
    switch (error_cause(task->error)) {
    case ERR_NONE:
        return OUTCOME_DONE;
    case ERR_MAY_NOT_READ:
    case ERR_MAY_NOT_UPDATE:
    case ERR_MAY_NOT_CREATE:
    case ERR_MAY_NOT_DELETE:
    case ERR_MAY_NOT_READ_ATTRIBUTE:
    case ERR_MAY_NOT_WRITE_ATTRIBUTE:
        return OUTCOME_FORBIDDEN;
    case ERR_STAMP_CHANGED:
        return OUTCOME_STALE;
    case ERR_LOCKED:
        return OUTCOME_LOCKED;
    case ERR_NO_ENTITY:
        return OUTCOME_MISSING;
    default:
        return task_failed_hard(task) ? OUTCOME_FAILED : OUTCOME_INVALID;
    }
}
