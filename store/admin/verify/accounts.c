/* Users, API keys, and the entries that find a key by its hash. */
#include <sodium.h>

#include "store/accounts/account.h"
#include "store/admin/verify/audit.h"

static bool has_sound_hash(struct audit *audit, const struct account *account)
{
    if (account->kind == ACCOUNT_USER)
        return bytes_starts(account->hash, BYTES(crypto_pwhash_argon2id_STRPREFIX));
    struct key key = {0};
    key_add8(&key, ACCOUNT_BY_HASH);
    key_add(&key, account->hash.ptr, account->hash.len);
    return account->hash.len == KEY_HASH_SIZE &&
           bytes_equal(txn_get(audit->data, TABLE_ACCOUNTS, key_bytes(&key)), account->name);
}

static void check_account(struct audit *audit, enum account_kind kind, struct bytes name)
{
    struct account account;
    bool is_read = account_get(audit->data, kind, name, &account);
    audit_recover(audit);
    if (!is_read || !has_sound_hash(audit, &account))
        audit_damage(audit, AREA_ACCOUNTS, "the %s %.*s %s", account_kind_name(kind), SHOW(name),
                     is_read ? "has a hash that nobody can log in by" : "cannot be decoded");
}

static void check_hash_entry(struct audit *audit, struct bytes hash, struct bytes name)
{
    struct account account;
    if (!(account_get(audit->data, ACCOUNT_KEY, name, &account) &&
          bytes_equal(account.hash, hash)) &&
        !audit_recover(audit))
        audit_damage(audit, AREA_ACCOUNTS, "a hash names the key %.*s, but is not its own",
                     SHOW(name));
}

void audit_accounts(struct audit *audit)
{
    struct cursor *cursor = cursor_open(audit->data, TABLE_ACCOUNTS);
    EACH_WITH_PREFIX (cursor, NO_BYTES) {
        char kind = cursor->key.ptr[0];
        if (kind == ACCOUNT_USER || kind == ACCOUNT_KEY)
            check_account(audit, (enum account_kind)kind, bytes_from(cursor->key, 1));
        else if (kind == ACCOUNT_BY_HASH)
            check_hash_entry(audit, bytes_from(cursor->key, 1), cursor->value);
        else
            audit_damage(audit, AREA_ACCOUNTS, "an entry is of no known kind");
    }
    cursor_close(cursor);
}
