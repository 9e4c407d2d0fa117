#include "fcgi/auth/session.h"

#include "store/accounts/password.h"
#include "store/sets/throttle.h"

static bool find_user(struct request *request, struct bytes name, struct account *account)
{
    struct txn *data = store_begin_read(request->service->store, request->task);
    bool found = data && account_get(data, ACCOUNT_USER, name, account);
    txn_abort(data);
    return found;
}

static bool may_try(struct request *request, struct throttle *throttle)
{
    if (throttle_check(throttle))
        return true;
    request->retry_seconds = throttle->settings->login_failure_seconds;
    return false;
}

static bool note_try(struct request *request, const struct throttle *throttle, bool right)
{
    return throttle_note(throttle, right) ||
           (right && request_excuse(request, "Cannot forget failed logins"));
}

/* The throttle is checked again within the turn, or tries that queued together would all pass. */
static bool verify_in_turn(struct request *request, struct throttle *throttle,
                           const struct account *account, struct bytes password)
{
    const struct rest_service *service = request->service;
    struct task *turn = task_scratch(request->task);
    if (!turn)
        return false;

    /* Half of the threads stay free for those who are logged in already. */
    bool right = password_take_turn(turn, service->dir, service->settings->max_threads / 2) &&
                 may_try(request, throttle) &&
                 ((account && password_is_known(account, password)) ||
                  password_verify(turn, account, password));
    bool noted = !task_failed(turn) && note_try(request, throttle, right);
    task_rewind(turn);
    return right && noted;
}

bool session_verify(struct request *request, const struct password_claim *claim,
                    struct account *account)
{
    if (claim->name.len > MAX_ACCOUNT_NAME_SIZE || claim->password.len > MAX_PASSWORD_SIZE)
        return false;
    struct throttle throttle = {.sets = request->service->store->sets,
                                .task = request->task,
                                .settings = request->service->settings,
                                .owner = credentials_guest_owner(request),
                                .name = claim->name};
    if (!throttle.owner.ptr || !may_try(request, &throttle))
        return false;

    bool exists = find_user(request, claim->name, account);
    if (exists && password_is_known(account, claim->password))
        return note_try(request, &throttle, true);
    return !task_failed(request->task) &&
           verify_in_turn(request, &throttle, exists ? account : NULL, claim->password);
}

bool session_begin(struct request *request, struct txn *sets, struct bytes owner, uint32_t seconds)
{
    const struct settings *settings = request->service->settings;
    struct caller *caller = &request->caller;
    struct login login = {
        .lease = {.owner = owner,
                  .timeout = seconds ? seconds : (uint32_t)settings->login_minutes * 60},
        .host = exchange_param(request->exchange, "HTTP_HOST"),
        .address = exchange_param(request->exchange, "REMOTE_ADDR"),
        .user_agent = exchange_param(request->exchange, "HTTP_USER_AGENT"),
    };
    if (caller->account) {
        login.kind = caller->account->kind;
        login.credential = caller->account->credential;
        login.name = caller->account->name;
    }

    struct uuid_text token;
    if (!owner.ptr || !login_begin(sets, &login, settings->logins_per_user, &token))
        return false;
    caller->has_login = true;
    caller->login = login.lease.id;
    return credentials_set_cookie(request, &token);
}

/* A write transaction in which the logins `ids` have ended, or NULL. */
static struct txn *begin_without(struct request *request, const struct buf *ids)
{
    struct txn *sets = txn_begin_write(request->task, request->service->store->sets);
    for (size_t i = 0; sets && i < BUF_COUNT(ids, struct uuid); i++)
        lease_drop(sets, LEASE_LOGIN, &BUF_ITEMS(ids, struct uuid)[i]);
    return sets;
}

bool session_replace(struct request *request, struct bytes owner, uint32_t seconds)
{
    struct buf ids = buf_make(request->task);
    credentials_logins(request, &ids);
    struct txn *sets = begin_without(request, &ids);
    bool ok = sets && session_begin(request, sets, owner, seconds) && txn_commit(sets);
    txn_abort(sets);
    return ok;
}

bool session_end(struct request *request)
{
    struct buf ids = buf_make(request->task);
    credentials_logins(request, &ids);
    if (ids.len == 0)
        return !ids.failed;
    struct txn *sets = begin_without(request, &ids);
    /* A power loss may undo the last commit in sets/, which must not bring a login back. */
    return sets && txn_commit(sets) && env_sync(request->task, request->service->store->sets) &&
           credentials_set_cookie(request, NULL);
}
