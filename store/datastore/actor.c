#include "store/datastore/actor.h"

#include "store/accounts/password.h"
#include "store/datastore/internal.h"
#include "store/sets/login.h"
#include "store/sets/throttle.h"

#define GUEST_PREFIX "guest:"

bool actor_init(struct actor *actor, const struct database *database, struct task *task,
                struct client client, struct bytes network)
{
    struct buf owner = buf_make(task);
    buf_put(&owner, BYTES(GUEST_PREFIX));
    buf_put(&owner, network);
    const struct access *access = roles_guest(database->roles);
    *actor = (struct actor){.database = database,
                            .task = task,
                            .client = client,
                            .access = access,
                            .is_admin = access_is_admin(access),
                            .owner = buf_bytes(&owner),
                            .guest_owner = buf_bytes(&owner),
                            .claimed_logins = buf_make(task)};
    return !owner.failed;
}

bool actor_may_use(const struct actor *actor, struct bytes owner)
{
    return bytes_equal(owner, actor->owner) || bytes_starts(owner, BYTES(GUEST_PREFIX));
}

static const struct access *grant_roles(const struct actor *actor, const struct account *account)
{
    struct buf roles = buf_make(actor->task);
    for (struct bytes rest = account->roles; rest.ptr;) {
        struct bytes role = bytes_cut(&rest, '\0');
        BUF_PUSH(&roles, role);
    }
    return roles_grant(actor->task, actor->database->roles, BUF_ITEMS(&roles, struct bytes),
                       BUF_COUNT(&roles, struct bytes));
}

/* Makes the actor the holder of `account`, if it `is_proven` to be. */
static enum proof conclude(struct actor *actor, bool is_proven, const struct account *account)
{
    struct task *task = actor->task;
    if (!is_proven)
        return task_failed(task) ? PROOF_FAILED : PROOF_WRONG;
    struct account *copy = NEW(task, struct account);
    const struct access *access = grant_roles(actor, account);
    struct bytes owner = account_owner(task, account);
    if (!copy || task_failed(task))
        return PROOF_FAILED;

    *copy = *account;
    actor->account = copy;
    actor->access = access;
    actor->is_admin = access_is_admin(access);
    actor->name = account->name;
    actor->account_id = account->id;
    actor->owner = owner;
    actor->has_login = false;
    actor->grants = actor->storage = NO_BYTES;
    return PROOF_ACCEPTED;
}

static bool find_account(const struct actor *actor, enum account_kind kind, struct bytes name,
                         struct account *account)
{
    struct txn *data = store_begin_read(actor->database->store, actor->task);
    bool found = data && account_get(data, kind, name, account);
    txn_abort(data);
    return found;
}

enum proof actor_prove_key(struct actor *actor, struct bytes key)
{
    struct txn *data = store_begin_read(actor->database->store, actor->task);
    struct account account;
    bool found = data && account_of_key(data, key, &account);
    txn_abort(data);
    return conclude(actor, found, &account);
}

bool actor_prove_login(struct actor *actor, const struct login *login)
{
    struct account account;
    bool holds = find_account(actor, login->kind, login->name, &account) &&
                 uuid_equal(&account.credential, &login->credential);
    return conclude(actor, holds, &account) == PROOF_ACCEPTED;
}

static struct bytes own_owner(struct task *task, struct bytes name, const struct uuid *id)
{
    return bytes_of(name.len ? task_format(task, "app:%.*s", (int)name.len, name.ptr)
                             : task_format(task, "app#%s", uuid_format(id).text));
}

static const struct json *first_of(const struct json *object, const char *list)
{
    const struct json *names = json_member(object, list);
    return names ? names->first : NULL;
}

const struct access *actor_read_grants(const struct actor *actor, struct bytes grants,
                                       bool *knows_any)
{
    const struct json *parsed = json_parse(actor->task, grants);
    return parsed ? roles_grant_both(actor->task, actor->database->roles, first_of(parsed, "roles"),
                                     first_of(parsed, "privileges"), knows_any)
                  : NULL;
}

bool actor_take_own_login(struct actor *actor, struct bytes name, const struct uuid *id)
{
    actor->account = NULL;
    actor->account_id = *id;
    actor->name = name.len ? task_keep(actor->task, name) : NO_BYTES;
    actor->owner = own_owner(actor->task, name, id);
    return !task_failed(actor->task);
}

bool actor_assume(struct actor *actor, struct bytes name)
{
    struct account account;
    actor->is_assumed = true;
    if (name.ptr)
        return conclude(actor,
                        find_account(actor, ACCOUNT_USER, name, &account) ||
                            find_account(actor, ACCOUNT_KEY, name, &account),
                        &account) == PROOF_ACCEPTED ||
               (!task_failed(actor->task) &&
                fail(actor->task, ERR_BAD_INPUT, "There is no user or API key \"%.*s\"",
                     SHOW(name)));
    actor->access = roles_grant_all(actor->task, actor->database->roles);
    actor->is_admin = true;
    actor->grants = BYTES("{}");
    return actor->access != NULL;
}

static struct throttle throttle_of(const struct actor *actor, struct bytes name)
{
    return (struct throttle){.store = actor->database->store,
                             .task = actor->task,
                             .settings = actor->database->settings,
                             .owner = actor->guest_owner,
                             .name = name};
}

static bool may_try(struct actor *actor, struct throttle *throttle)
{
    if (throttle_check(throttle))
        return true;
    actor->blocked_seconds = throttle->settings->login_failure_seconds;
    return false;
}

/* Longer than any account's name, so that no built-in login can reset the count. */
static struct throttle throttle_of_own_login(const struct actor *actor)
{
    static const char name[MAX_ACCOUNT_NAME_SIZE + 1];
    return throttle_of(actor, (struct bytes){name, sizeof name});
}

bool actor_may_try_login(struct actor *actor)
{
    struct throttle throttle = throttle_of_own_login(actor);
    return may_try(actor, &throttle);
}

bool actor_note_failed_login(struct actor *actor)
{
    struct throttle throttle = throttle_of_own_login(actor);
    struct error before = *actor->task->error;
    task_forget_error(actor->task);
    if (!may_try(actor, &throttle) || !throttle_note(&throttle, false))
        return false;
    *actor->task->error = before;
    return true;
}

/* Returns whether the password was right. A wrong one that cannot be counted is a failure. */
static bool note_try(const struct actor *actor, struct throttle *throttle, bool is_right)
{
    if (!throttle_note(throttle, is_right) && is_right)
        database_log_and_forget(actor->database, actor->task, "Cannot forget failed logins");
    return is_right;
}

/* The throttle is checked again within the turn, or tries that queued together would all pass. */
static bool verify_in_turn(struct actor *actor, struct throttle *throttle,
                           const struct account *account, struct bytes password)
{
    const struct database *database = actor->database;
    struct task *turn = task_scratch(actor->task);
    if (!turn)
        return false;

    /* Half of the threads stay free for those who are logged in already. */
    bool is_right = password_take_turn(turn, database->dir, database->settings->max_threads / 2) &&
                    may_try(actor, throttle) &&
                    ((account && password_is_known(account, password)) ||
                     password_verify(turn, account, password));
    is_right = !task_failed(turn) && note_try(actor, throttle, is_right);
    task_rewind(turn);
    return is_right;
}

static bool verify_password(struct actor *actor, struct bytes name, struct bytes password,
                            struct account *account)
{
    struct throttle throttle = throttle_of(actor, name);
    if (name.len > MAX_ACCOUNT_NAME_SIZE || password.len > MAX_PASSWORD_SIZE ||
        !may_try(actor, &throttle))
        return false;

    bool exists = find_account(actor, ACCOUNT_USER, name, account);
    if (exists && password_is_known(account, password))
        return note_try(actor, &throttle, true);
    return !task_failed(actor->task) &&
           verify_in_turn(actor, &throttle, exists ? account : NULL, password);
}

enum proof actor_prove_password(struct actor *actor, struct bytes name, struct bytes password)
{
    struct account account = {0};
    return conclude(actor, verify_password(actor, name, password, &account), &account);
}
