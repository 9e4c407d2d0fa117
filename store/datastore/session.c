#include "store/datastore/session.h"

#include "store/datastore/internal.h"
#include "store/sets/login.h"

static struct store *store_of(const struct actor *actor)
{
    return actor->database->store;
}

bool session_claim(struct actor *actor, struct bytes token)
{
    struct uuid id;
    if (login_id_of_token(token, &id))
        BUF_PUSH(&actor->claimed_logins, id);
    return !actor->claimed_logins.failed;
}

/* A login's account counts unless it has since been removed or given another password. */
static bool take_up(struct actor *actor, const struct login *login)
{
    if (actor->has_login && (actor->account || !login->kind))
        return false;
    if (actor->account)
        return uuid_equal(&actor->account->credential, &login->credential);
    return !login->kind || actor_prove_login(actor, login);
}

bool session_resume(struct actor *actor)
{
    const struct buf *ids = &actor->claimed_logins;
    struct txn *sets = ids->len ? txn_begin_read(actor->task, store_of(actor)->sets) : NULL;
    bool renews = false;
    for (size_t i = 0; sets && i < BUF_COUNT(ids, struct uuid); i++) {
        struct login login;
        if (login_get(sets, &BUF_ITEMS(ids, struct uuid)[i], &login) && take_up(actor, &login)) {
            actor->has_login = true;
            actor->login = login.lease.id;
            renews = lease_needs_renewal(&login.lease);
        }
    }
    txn_abort(sets);
    if (task_failed(actor->task))
        return false;
    if (renews && !lease_renew(store_of(actor), actor->task, LEASE_LOGIN, &actor->login))
        database_log_and_forget(actor->database, actor->task, "Cannot renew a login");
    return true;
}

/* `owner` is whose logins it counts among. */
static bool begin_login(struct actor *actor, struct txn *sets, struct bytes owner, uint32_t seconds)
{
    const struct settings *settings = actor->database->settings;
    struct login login = {
        .lease = {.owner = owner,
                  .timeout = seconds ? seconds : (uint32_t)settings->login_minutes * 60},
        .host = actor->client.host,
        .address = actor->client.address,
        .user_agent = actor->client.user_agent,
    };
    if (actor->account) {
        login.kind = actor->account->kind;
        login.credential = actor->account->credential;
        login.name = actor->account->name;
    }
    if (!owner.ptr || !login_begin(sets, &login, settings->logins_per_user, &actor->token))
        return false;
    actor->has_login = true;
    actor->login = login.lease.id;
    actor->token_change = TOKEN_ISSUED;
    return true;
}

bool session_ensure_login(struct actor *actor, struct txn *sets)
{
    struct login own;
    return (actor->has_login && login_get(sets, &actor->login, &own)) ||
           begin_login(actor, sets, actor->owner, 0);
}

static enum ending end_claimed(struct txn *sets, void *actor)
{
    const struct buf *ids = &((const struct actor *)actor)->claimed_logins;
    for (size_t i = 0; i < BUF_COUNT(ids, struct uuid); i++)
        lease_drop(sets, LEASE_LOGIN, &BUF_ITEMS(ids, struct uuid)[i]);
    return ENDING_COMMIT;
}

struct replacement {
    struct actor *actor;
    struct bytes owner;
    uint32_t seconds;
};

static enum ending replace_claimed(struct txn *sets, void *argument)
{
    const struct replacement *with = argument;
    end_claimed(sets, with->actor);
    return commit_if(begin_login(with->actor, sets, with->owner, with->seconds));
}

static bool replace_login(struct actor *actor, struct bytes owner, uint32_t seconds)
{
    if (store_write_sets(store_of(actor), actor->task, replace_claimed,
                         &(struct replacement){actor, owner, seconds}))
        return true;
    actor->has_login = false;
    actor->token_change = TOKEN_UNCHANGED;
    return false;
}

bool session_log_in(struct actor *actor, uint64_t seconds)
{
    return replace_login(actor, actor->owner, limit_timeout(actor->task->limits, seconds));
}

void session_offer_login(struct actor *actor)
{
    if (actor->account && !replace_login(actor, login_basic_owner(actor->task, actor->account), 0))
        database_log_and_forget(actor->database, actor->task, "Cannot begin a login");
}

bool session_log_out(struct actor *actor)
{
    if (!actor->claimed_logins.len)
        return true;
    /* A power loss may undo the last commit in sets/, which must not bring a login back. */
    if (!store_write_sets(store_of(actor), actor->task, end_claimed, actor) ||
        !env_sync(actor->task, store_of(actor)->sets))
        return false;
    actor->has_login = false;
    actor->token_change = TOKEN_REVOKED;
    return true;
}
