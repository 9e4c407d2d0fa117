/* Logins, shared by all workers. A login is a lease whose id is the BLAKE2b-128 of its cookie's
 * token, so that nothing stored lets anybody in. Its detail is
 *
 *   account's kind (u8, 0 for a guest) | credential (16 bytes) | name | host | address | user agent
 *
 * where each of the four texts follows its length (u8). If code has used the session, there follow
 *
 *   the length of the grants (u32, little-endian) | grants | storage
 *
 * which are JSON, or empty. A login of kind 0 with grants is the application's own, and its
 * credential is only an id. */
#pragma once

#include "store/accounts/account.h"
#include "store/sets/lease.h"

struct login {
    struct lease lease;
    enum account_kind kind; /* 0 without an account */
    struct uuid credential; /* the account's, at the time */
    struct bytes name;
    struct bytes host, address, user_agent;
    struct bytes grants; /* {"roles":[..],"privileges":[..]}, in place of the account's */
    struct bytes storage;
};

/* False if the text is no token. */
bool login_id_of_token(struct bytes token, struct uuid *id);

/* False if it is unknown or has ended, and on failure. The texts point into the map. */
bool login_get(struct txn *txn, const struct uuid *id, struct login *login);
bool login_of_lease(struct txn *txn, const struct lease *lease, struct login *login);

/* Stores a login, given all but its lease's id, and makes up that id and its token. If the owner
 * has `most` logins already, the longest idle ends. */
bool login_begin(struct txn *txn, struct login *login, uint64_t most, struct uuid_text *token);

/* Stores it anew under its id. */
bool login_put(struct txn *txn, struct login *login);

/* The owner of a user's logins by Basic. Clients that drop their cookies make one with every
 * request, and under an owner of their own these never push out the user's others. */
struct bytes login_basic_owner(struct task *task, const struct account *account);

/* Ends all logins of an account. With `forget`, its sets and uploads go too, which a later account
 * of the same name would otherwise own. */
bool login_end_all(struct txn *txn, const struct account *account, bool forget);
