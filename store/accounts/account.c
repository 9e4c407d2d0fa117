#include "store/accounts/account.h"

#include <sodium.h>

#include "core/base/buf.h"
#include "core/value/text.h"
#include "store/cluster/basis.h"

enum { KEY_RANDOM_SIZE = 32 };
enum { AT_ID = 0, AT_CREDENTIAL = 16, AT_CREATED = 32, AT_HASH_SIZE = 40, HEADER_SIZE = 41 };

const char *account_kind_name(enum account_kind kind)
{
    return kind == ACCOUNT_KEY ? "key" : "user";
}

bool account_check_name(struct task *task, struct bytes name)
{
    bool plain = text_is_valid(name) && bytes_trim(name).len == name.len;
    for (size_t i = 0; i < name.len; i++)
        plain =
            plain && (unsigned char)name.ptr[i] >= ' ' && !bytes_has(BYTES(":\x7F"), name.ptr[i]);
    return (plain && name.len > 0 && name.len <= MAX_ACCOUNT_NAME_SIZE) ||
           fail(task, ERR_BAD_INPUT,
                "A name must be 1 to %d bytes of UTF-8, with no colon, no control character and no "
                "blank at either end",
                MAX_ACCOUNT_NAME_SIZE);
}

struct bytes account_owner(struct task *task, const struct account *account)
{
    return bytes_of(task_format(task, "%s:%.*s", account_kind_name(account->kind),
                                (int)account->name.len, account->name.ptr));
}

static struct bytes make_key(struct key *key, unsigned kind, struct bytes name)
{
    key->len = 0;
    key_add8(key, (uint8_t)kind);
    key_add(key, name.ptr, name.len);
    return key_bytes(key);
}

static bool decode(struct txn *txn, struct bytes key, struct bytes stored, struct account *account)
{
    if (stored.len < HEADER_SIZE || key.len > 1 + MAX_ACCOUNT_NAME_SIZE ||
        stored.len - HEADER_SIZE < (uint8_t)stored.ptr[AT_HASH_SIZE])
        return txn_damaged(txn, "an account");
    struct bytes copy = task_keep(txn->task, stored);
    struct bytes name = task_keep(txn->task, bytes_from(key, 1));
    if (!copy.ptr || !name.ptr)
        return false;

    size_t hash_end = HEADER_SIZE + (size_t)(uint8_t)copy.ptr[AT_HASH_SIZE];
    *account = (struct account){.kind = (enum account_kind)key.ptr[0],
                                .name = name,
                                .created = (int64_t)load_le64(copy.ptr + AT_CREATED),
                                .hash = bytes_slice(copy, HEADER_SIZE, hash_end),
                                .roles = bytes_from(copy, hash_end)};
    memcpy(&account->id, copy.ptr + AT_ID, sizeof account->id);
    memcpy(&account->credential, copy.ptr + AT_CREDENTIAL, sizeof account->credential);
    return true;
}

bool account_get(struct txn *txn, enum account_kind kind, struct bytes name,
                 struct account *account)
{
    if (name.len > MAX_ACCOUNT_NAME_SIZE)
        return false;
    struct key key;
    struct bytes stored = txn_get(txn, TABLE_ACCOUNTS, make_key(&key, kind, name));
    return stored.ptr && decode(txn, key_bytes(&key), stored, account);
}

/* A key is 256 random bits, so a quick hash keeps it as safe as a slow one would. */
static struct bytes hash_key(char hash[static KEY_HASH_SIZE], struct bytes text)
{
    crypto_generichash((unsigned char *)hash, KEY_HASH_SIZE, (const unsigned char *)text.ptr,
                       text.len, NULL, 0);
    return (struct bytes){hash, KEY_HASH_SIZE};
}

bool account_of_key(struct txn *txn, struct bytes key_text, struct account *account)
{
    char hash[KEY_HASH_SIZE];
    struct key key;
    struct bytes name =
        txn_get(txn, TABLE_ACCOUNTS, make_key(&key, ACCOUNT_BY_HASH, hash_key(hash, key_text)));
    return name.ptr && account_get(txn, ACCOUNT_KEY, name, account);
}

const char *account_make_key(struct task *task, struct account *account)
{
    unsigned char random[KEY_RANDOM_SIZE];
    char digits[2 * KEY_RANDOM_SIZE + 1];
    randombytes_buf(random, sizeof random);
    sodium_bin2hex(digits, sizeof digits, random, sizeof random);

    /* The prefix lets people and secret scanners recognise a key. */
    const char *text = task_format(task, "entityd_%s", digits);
    char *hash = task_alloc(task, KEY_HASH_SIZE, 1);
    if (!text || !hash)
        return NULL;
    account->hash = hash_key(hash, bytes_of(text));
    return text;
}

bool account_each(struct txn *txn, enum account_kind kind,
                  bool (*visit)(void *context, const struct account *), void *context)
{
    struct key key;
    struct bytes prefix = make_key(&key, kind, NO_BYTES);
    struct cursor *cursor = cursor_open(txn, TABLE_ACCOUNTS);
    EACH_WITH_PREFIX (cursor, prefix) {
        struct account account;
        if (!decode(txn, cursor->key, cursor->value, &account) || !visit(context, &account))
            break;
    }
    cursor_close(cursor);
    return !task_failed(txn->task);
}

bool account_put(struct txn *txn, const struct account *account)
{
    char header[HEADER_SIZE];
    memcpy(header + AT_ID, &account->id, sizeof account->id);
    memcpy(header + AT_CREDENTIAL, &account->credential, sizeof account->credential);
    store_le64(header + AT_CREATED, (uint64_t)account->created);
    header[AT_HASH_SIZE] = (char)account->hash.len;

    struct buf value = buf_make(txn->task);
    buf_append(&value, header, sizeof header);
    buf_put(&value, account->hash);
    buf_put(&value, account->roles);

    struct key key;
    return !value.failed &&
           txn_put(txn, TABLE_ACCOUNTS, make_key(&key, account->kind, account->name),
                   buf_bytes(&value)) &&
           (account->kind != ACCOUNT_KEY ||
            txn_put(txn, TABLE_ACCOUNTS, make_key(&key, ACCOUNT_BY_HASH, account->hash),
                    account->name)) &&
           basis_note_change(txn);
}

bool account_remove(struct txn *txn, const struct account *account)
{
    struct key key;
    return txn_delete(txn, TABLE_ACCOUNTS, make_key(&key, account->kind, account->name)) &&
           (account->kind != ACCOUNT_KEY ||
            txn_delete(txn, TABLE_ACCOUNTS, make_key(&key, ACCOUNT_BY_HASH, account->hash))) &&
           basis_note_change(txn);
}
