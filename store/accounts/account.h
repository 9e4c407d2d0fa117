/* Users and API keys, in the accounts table of data/.
 *
 *   key    'u' | a user's name, or 'k' | a key's name
 *   value  id (16 bytes) | credential (16) | created (i64, little-endian) | hash's length (u8) |
 *          hash | the names of its roles, with a NUL between them
 *
 *   key    'h' | a key's hash
 *   value  that key's name
 *
 * A user's hash is libsodium's Argon2id string; a key's is the BLAKE2b-256 of its text. */
#pragma once

#include "core/value/uuid.h"
#include "store/kv/kv.h"

enum account_kind { ACCOUNT_USER = 'u', ACCOUNT_KEY = 'k' };

enum { ACCOUNT_BY_HASH = 'h', KEY_HASH_SIZE = 32, MAX_ACCOUNT_NAME_SIZE = 200 };

struct account {
    enum account_kind kind;
    struct bytes name;
    struct uuid id;
    struct uuid credential; /* new with each password: a login holds only while it is the same */
    int64_t created;        /* on clock_wall_ms() */
    struct bytes hash;
    struct bytes roles; /* to be cut at NULs */
};

/* "user" or "key". */
const char *account_kind_name(enum account_kind kind);

/* Fails unless the name is UTF-8 of a fit size, without control characters, colons or outer blanks,
 * none of which could be sent in every form of login. */
bool account_check_name(struct task *task, struct bytes name);

/* The owner of its leases: "user:NAME" or "key:NAME". Absent on failure. */
struct bytes account_owner(struct task *task, const struct account *account);

/* False if there is none, and on failure. What is read is copied into the transaction's task. */
bool account_get(struct txn *txn, enum account_kind kind, struct bytes name,
                 struct account *account);
bool account_of_key(struct txn *txn, struct bytes key_text, struct account *account);

/* Calls `visit` in the order of names, until it returns false. */
bool account_each(struct txn *txn, enum account_kind kind,
                  bool (*visit)(void *context, const struct account *), void *context);

bool account_put(struct txn *txn, const struct account *account);
bool account_remove(struct txn *txn, const struct account *account);

/* Makes up an API key: sets the account's hash, and returns the only copy of its text. */
const char *account_make_key(struct task *task, struct account *account);
