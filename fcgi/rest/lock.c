#include "fcgi/rest/lock.h"

#include "core/value/encode.h"
#include "fcgi/auth/session.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "store/sets/lock.h"

static bool is_callers(const struct request *request, const struct login *login)
{
    return request->caller.has_login && uuid_equal(&request->caller.login, &login->lease.id);
}

rowset *locks_of_others(struct request *request, const struct dataclass *dataclass)
{
    struct txn *sets = request_sets(request);
    const struct caller *caller = &request->caller;
    return sets ? lock_rows(sets, dataclass, caller->has_login ? &caller->login : NULL) : NULL;
}

bool lock_is_held_by_other(struct request *request, const struct dataclass *dataclass, uint32_t row)
{
    struct txn *sets = request_sets(request);
    struct login holder;
    return sets && lock_holder(sets, dataclass, row, &holder) && !is_callers(request, &holder);
}

static void write_holder(struct buf *out, const struct login *holder, uint32_t row)
{
    buf_puts(out, ",\"lockKind\":7,\"lockKindText\":\"Locked by session\",\"lockInfo\":{\"host\":");
    encode_string(out, holder->host);
    encode_text_member(out, "IPAddr", holder->address);
    encode_int_member(out, "recordNumber", (int64_t)row - 1);
    encode_text_member(out, "userAgent", holder->user_agent);
    buf_putc(out, '}');
}

void lock_write_holder(struct request *request, const struct dataclass *dataclass, uint32_t row)
{
    struct txn *sets = request_sets(request);
    struct login holder;
    if (sets && lock_holder(sets, dataclass, row, &holder))
        write_holder(request->out, &holder, row);
}

/* A caller gets its login with its first lock, or anew if that has only just ended. */
static bool grant(struct request *request, struct txn *sets, uint32_t row)
{
    const struct caller *caller = &request->caller;
    struct login own;
    return ((caller->has_login && login_get(sets, &caller->login, &own)) ||
            session_begin(request, sets, caller->owner, 0)) &&
           lock_put(sets, request->dataclass, row, &caller->login);
}

static bool settle(struct request *request, struct txn *sets, uint32_t row)
{
    struct login holder;
    if (lock_holder(sets, request->dataclass, row, &holder) && !is_callers(request, &holder)) {
        buf_puts(request->out,
                 "{\"result\":false,\"__STATUS\":{\"status\":3,\"statusText\":\"Already locked\"");
        write_holder(request->out, &holder, row);
        buf_puts(request->out, "}}");
        return true;
    }
    buf_puts(request->out, "{\"result\":true,\"__STATUS\":{\"success\":true}}");
    return (request_flag(request, OPTION_LOCK) ? grant(request, sets, row)
                                               : lock_drop(sets, request->dataclass, row)) &&
           txn_commit(sets);
}

/* Writes nothing to data/, but holds its write lock: see store/sets/lock.h. */
static bool lock_entity(struct request *request)
{
    struct row row;
    if (!select_row(request, &row)) {
        if (error_cause(request->task->error) != ERR_NO_ENTITY)
            return false;
        task_forget_error(request->task);
        buf_puts(request->out, "{\"result\":false,\"__STATUS\":{\"status\":5,"
                               "\"statusText\":\"Entity does not exist anymore\"}}");
        return true;
    }
    struct txn *sets = txn_begin_write(request->task, request->service->store->sets);
    bool ok = sets && settle(request, sets, row.id);
    txn_abort(sets);
    return ok;
}

bool handle_lock(struct request *request)
{
    return request_run_write(request, lock_entity);
}
