/* $lock. A lock that is refused is an answer, not an error. */
#include "store/datastore/lock.h"

#include "fcgi/answer/refusal.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"

static bool lock_entity(struct request *request)
{
    struct entity entity;
    enum outcome outcome = !select_entity(request, &entity)     ? outcome_of(request->task)
                           : request_flag(request, OPTION_LOCK) ? entity_lock(&entity)
                                                                : entity_unlock(&entity);
    if (outcome == OUTCOME_LOCKED || outcome == OUTCOME_MISSING) {
        task_forget_error(request->task);
        buf_puts(request->out, "{\"result\":false,");
        refusal_open_status(request->out, outcome, &entity);
        buf_puts(request->out, "}}");
    } else if (outcome == OUTCOME_DONE) {
        buf_puts(request->out, "{\"result\":true,\"__STATUS\":{\"success\":true}}");
    }
    return !task_failed(request->task);
}

bool handle_lock(struct request *request)
{
    return request_run_write(request, lock_entity);
}
