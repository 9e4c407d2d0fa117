/* Who acts: a guest, the holder of an account, or somebody whom the application has logged in.
 *
 * An actor starts as a guest and proves who it is. Do that before any transaction, since these
 * functions run their own. session.h gives an actor a login that outlasts it. */
#pragma once

#include "store/datastore/database.h"

/* Where an actor connects from, as others are told when they meet its locks. */
struct client {
    struct bytes host, address, user_agent;
};

struct actor {
    const struct database *database;
    struct task *task;
    struct client client;

    const struct access *access;
    bool is_admin;
    struct bytes name; /* of a user or an API key, or the application's; may be absent */
    struct uuid account_id;
    struct bytes owner; /* of its sets and uploads: "user:NAME", "key:NAME", "app:NAME", "app#ID",
                           "guest:NETWORK" */
    uint64_t blocked_seconds; /* how long to wait, after too many wrong passwords */

    /* See session.h. */
    bool has_login;
    struct uuid login;
    enum { TOKEN_UNCHANGED, TOKEN_ISSUED, TOKEN_REVOKED } token_change;
    struct uuid_text token;

    /* Private. */
    const struct account *account;
    struct bytes guest_owner;
    struct buf claimed_logins;        /* of struct uuid */
    struct bytes grants, storage;     /* as in its login */
    bool has_changed, has_new_grants; /* by code, and not yet committed */
    bool is_assumed;
};

/* Makes a guest that lives in `task`. Guests of one `network` share their quotas. */
bool actor_init(struct actor *actor, const struct database *database, struct task *task,
                struct client client, struct bytes network);

enum proof {
    PROOF_ACCEPTED, /* the actor is now the account's holder, as yet without a login */
    PROOF_WRONG,    /* or there is no such account */
    PROOF_FAILED,   /* the task tells why; ERR_QUOTA after too many wrong passwords */
};

enum proof actor_prove_key(struct actor *actor, struct bytes key);
enum proof actor_prove_password(struct actor *actor, struct bytes name, struct bytes password);

/* For the application's own login, whose failures count by address. Both fail with ERR_QUOTA after
 * too many. Otherwise the second leaves the task's error as it is. */
bool actor_may_try_login(struct actor *actor);
bool actor_note_failed_login(struct actor *actor);

/* For whoever owns the database's files, and so need prove nothing: makes the actor the user or API
 * key of this name, or with none the owner, who holds every privilege. It never gets a login. */
bool actor_assume(struct actor *actor, struct bytes name);

static inline bool actor_is_guest(const struct actor *actor)
{
    return !actor->account && !actor->grants.len;
}

/* Whether it is a guest where roles.json has "forceLogin". That is no permission on data: the front
 * decides which of its operations such a guest may reach. */
static inline bool actor_must_log_in(const struct actor *actor)
{
    return actor_is_guest(actor) && roles_force_login(actor->database->roles);
}

/* Whether a set or an upload of this owner is the actor's. A guest's is for whoever has its id. */
bool actor_may_use(const struct actor *actor, struct bytes owner);
