#include "fcgi/auth/caller.h"

#include "core/access/roles.h"
#include "fcgi/auth/session.h"

bool caller_become(struct request *request, const struct account *account)
{
    struct task *task = request->task;
    struct buf roles = buf_make(task);
    for (struct bytes rest = account->roles; rest.ptr;) {
        struct bytes role = bytes_cut(&rest, '\0');
        BUF_PUSH(&roles, role);
    }
    struct account *copy = NEW(task, struct account);
    const struct access *access =
        roles_grant(task, request->service->roles, BUF_ITEMS(&roles, struct bytes),
                    BUF_COUNT(&roles, struct bytes));
    if (!copy || !access)
        return false;

    *copy = *account;
    request->caller = (struct caller){.access = access,
                                      .account = copy,
                                      .user = account->name,
                                      .owner = account_owner(task, account),
                                      .is_admin = access_is_admin(access)};
    return !task_failed(task);
}

static bool identify_by_key(struct request *request, struct bytes key)
{
    struct txn *data = store_begin_read(request->service->store, request->task);
    struct account account;
    bool found = data && account_of_key(data, key, &account);
    txn_abort(data);
    if (found)
        return caller_become(request, &account);
    return !task_failed(request->task) &&
           fail(request->task, ERR_LOGIN, "REST login failed: the API key is not known");
}

static bool identify_by_password(struct request *request, const struct password_claim *claim)
{
    struct account account;
    if (session_verify(request, claim, &account))
        return caller_become(request, &account);
    return !task_failed(request->task) && fail(request->task, ERR_LOGIN, "REST login failed");
}

/* Takes on a login's account, unless that has since been removed or given another password. */
static bool resume_account(struct request *request, const struct login *login)
{
    const struct account *proven = request->caller.account;
    if (proven)
        return uuid_equal(&proven->credential, &login->credential);
    if (!login->kind)
        return true;

    struct txn *data = store_begin_read(request->service->store, request->task);
    struct account account;
    bool found = data && account_get(data, login->kind, login->name, &account);
    txn_abort(data);
    return found && uuid_equal(&account.credential, &login->credential) &&
           caller_become(request, &account);
}

/* Of several cookies the first good one counts, though a guest's yields to an account's. */
static bool resume_login(struct request *request)
{
    struct buf ids = buf_make(request->task);
    credentials_logins(request, &ids);
    if (ids.len == 0)
        return !ids.failed;

    struct caller *caller = &request->caller;
    struct env *env = request->service->store->sets;
    struct txn *sets = txn_begin_read(request->task, env);
    bool renew = false;
    for (size_t i = 0; sets && i < BUF_COUNT(&ids, struct uuid); i++) {
        struct login login;
        if (!login_get(sets, &BUF_ITEMS(&ids, struct uuid)[i], &login) ||
            (caller->has_login && (caller->account || !login.kind)) ||
            !resume_account(request, &login))
            continue;
        caller->has_login = true;
        caller->login = login.lease.id;
        renew = lease_needs_renewal(&login.lease);
    }
    txn_abort(sets);
    return !task_failed(request->task) &&
           (!renew || lease_renew(env, request->task, LEASE_LOGIN, &caller->login) ||
            request_excuse(request, "Cannot renew a login"));
}

/* The password has proven who this is, so the request does not depend on the login. */
static bool offer_login(struct request *request)
{
    size_t headers = request->exchange->headers.len;
    if (session_replace(request, login_basic_owner(request->task, request->caller.account), 0))
        return true;
    request->exchange->headers.len = headers; /* without the cookie */
    request->caller.has_login = false;
    return !request->exchange->headers.failed && request_excuse(request, "Cannot begin a login");
}

bool caller_identify(struct request *request)
{
    struct caller *caller = &request->caller;
    const struct access *guest = roles_guest(request->service->roles);
    *caller = (struct caller){.access = guest,
                              .owner = credentials_guest_owner(request),
                              .is_admin = access_is_admin(guest)};
    if (!caller->owner.ptr)
        return false;

    struct bytes key = credentials_key(request);
    if (key.ptr)
        return identify_by_key(request, key) && resume_login(request);

    struct password_claim claim;
    if (!credentials_password(request, &claim))
        return false;
    if (!claim.name.ptr)
        return resume_login(request);
    return identify_by_password(request, &claim) && resume_login(request) &&
           (caller->has_login || request->is_head || offer_login(request));
}

bool caller_may_use(const struct caller *caller, struct bytes owner)
{
    return bytes_equal(owner, caller->owner) || bytes_starts(owner, BYTES("guest:"));
}

bool caller_must_log_in(const struct request *request)
{
    return !request->caller.account && roles_force_login(request->service->roles);
}
