/* Passwords, under Argon2id. A run takes 64 MiB and about a tenth of a second, so never call these
 * inside a transaction. */
#pragma once

#include "store/accounts/account.h"

enum { MAX_PASSWORD_SIZE = 1024 };

/* Sets the account's hash and a new credential. */
bool password_set(struct task *task, struct account *account, struct bytes password);

/* For a NULL account it takes as long, and is false. False also on failure. */
bool password_verify(struct task *task, const struct account *account, struct bytes password);

/* The same two for an application's own users. The second also takes bcrypt, which 4D makes, and
 * fails with ERR_BAD_VALUE for a hash of another kind or of a cost beyond these. */
enum { MOST_BCRYPT_COST = 14, MOST_ARGON2_KIB = 1 << 18, MOST_ARGON2_PASSES = 10 };
bool password_hash(struct task *task, struct bytes password, struct bytes *hash);
bool password_matches(struct task *task, struct bytes hash, struct bytes password);

/* Whether this process has already verified this very password. It costs no Argon2id run, which
 * matters to clients that send theirs with every request. */
bool password_is_known(const struct account *account, struct bytes password);

/* An empty file, whose locks bound the runs of all the processes that serve a database. */
#define PASSWORD_TURNS_FILE "hashing.lock"
enum { PASSWORD_TURNS = 4 };

/* Waits for a turn to verify, which lasts until `turn` is rewound. Fails with ERR_BUSY after some
 * seconds, and at once if `most_waiting` threads of this process are waiting already. */
bool password_take_turn(struct task *turn, const char *dir, uint64_t most_waiting);
