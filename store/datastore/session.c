#include "store/datastore/session.h"

#include <inttypes.h>

#include "core/value/fragment.h"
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

static bool take_session(struct actor *actor, const struct login *login)
{
    bool knows_any;
    actor->storage = login->storage.len ? task_keep(actor->task, login->storage) : NO_BYTES;
    if (!login->grants.len)
        return !task_failed(actor->task);
    actor->grants = task_keep(actor->task, login->grants);
    const struct access *access =
        actor->grants.ptr ? actor_read_grants(actor, actor->grants, &knows_any) : NULL;
    if (!access)
        return false;
    actor->access = access;
    actor->is_admin = access_is_admin(access);
    return login->kind || actor_take_own_login(actor, login->name, &login->credential);
}

/* A login's account counts unless it has since been removed or given another password. */
static bool may_take_up(struct actor *actor, const struct login *login)
{
    if (actor->has_login && (!actor_is_guest(actor) || !(login->kind || login->grants.len)))
        return false;
    if (actor->account)
        return login->kind && uuid_equal(&actor->account->credential, &login->credential);
    return !login->kind || actor_prove_login(actor, login);
}

bool session_resume(struct actor *actor)
{
    const struct buf *ids = &actor->claimed_logins;
    struct txn *sets = ids->len ? txn_begin_read(actor->task, store_of(actor)->sets) : NULL;
    bool renews = false;
    for (size_t i = 0; sets && i < BUF_COUNT(ids, struct uuid); i++) {
        struct login login;
        if (login_get(sets, &BUF_ITEMS(ids, struct uuid)[i], &login) &&
            may_take_up(actor, &login) && take_session(actor, &login)) {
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
        .credential = actor->account_id,
        .name = actor->name,
        .grants = actor->grants,
        .storage = actor->storage,
    };
    if (actor->account) {
        login.kind = actor->account->kind;
        login.credential = actor->account->credential;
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

bool session_check_storage_size(struct task *task, size_t size)
{
    return size <= task->limits->session_storage_size ||
           fail(task, ERR_LIMIT,
                "session.storage takes more than %" PRIu64
                " bytes (the session_storage_size limit)",
                task->limits->session_storage_size);
}

static void put_member(struct buf *out, struct bytes name, struct bytes value)
{
    buf_putc(out, out->len ? ',' : '{');
    buf_put(out, name);
    buf_putc(out, ':');
    buf_put(out, value);
}

/* Each key that this request has changed goes its way, and the others stay as they are `stored`. */
static struct bytes merge_storage(struct task *task, struct bytes stored, struct bytes before,
                                  struct bytes own)
{
    struct buf merged = buf_make(task);
    struct bytes rest, name, value;
    if (bytes_equal(stored, before))
        return own;
    for (rest = fragment_members(stored);
         fragment_next_item(&rest, &name) && fragment_next_item(&rest, &value);)
        if (bytes_equal(fragment_member(own, name), fragment_member(before, name)))
            put_member(&merged, name, value);
    for (rest = fragment_members(own);
         fragment_next_item(&rest, &name) && fragment_next_item(&rest, &value);)
        if (!bytes_equal(value, fragment_member(before, name)))
            put_member(&merged, name, value);
    buf_puts(&merged, merged.len ? "}" : "");
    return buf_bytes(&merged);
}

/* Those whom the application has not named count by their address. */
static struct bytes counted_owner(const struct actor *actor)
{
    if (actor->account || actor->name.len || !actor->grants.len)
        return actor->owner;
    return bytes_of(
        task_format(actor->task, "app@%.*s", (int)actor->guest_owner.len, actor->guest_owner.ptr));
}

struct commit {
    struct actor *actor;
    const struct actor *before;
};

static enum ending store_session(struct txn *sets, void *argument)
{
    const struct commit *commit = argument;
    struct actor *actor = commit->actor;
    struct login login;
    bool is_there = actor->has_login && login_get(sets, &actor->login, &login);
    if (is_there)
        actor->storage =
            merge_storage(actor->task, login.storage, commit->before->storage, actor->storage);
    if (is_there && actor->storage.len > login.storage.len &&
        !session_check_storage_size(actor->task, actor->storage.len))
        return ENDING_ROLLBACK;
    /* One that has been ended meanwhile must not come back for the sake of its storage. */
    if (actor->has_login && !actor->has_new_grants) {
        login.storage = actor->storage;
        return commit_if(is_there && login_put(sets, &login));
    }
    if (actor->has_new_grants)
        end_claimed(sets, actor);
    if (is_there)
        lease_drop(sets, LEASE_LOGIN, &actor->login);
    if (!actor_is_guest(actor) || actor->storage.len)
        return commit_if(begin_login(actor, sets, counted_owner(actor), 0));
    actor->token_change = actor->has_login ? TOKEN_REVOKED : TOKEN_UNCHANGED;
    actor->has_login = false;
    return ENDING_COMMIT;
}

bool session_commit(struct actor *actor, const struct actor *before)
{
    /* As for a logout: a power loss must not bring back privileges that were given up. */
    bool syncs = actor->has_new_grants && before->has_login && !actor_is_guest(before);
    bool committed =
        actor->is_assumed || (store_write_sets(store_of(actor), actor->task, store_session,
                                               &(struct commit){actor, before}) &&
                              (!syncs || env_sync(actor->task, store_of(actor)->sets)));
    actor->has_changed = actor->has_new_grants = false;
    return committed;
}
