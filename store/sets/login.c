#include "store/sets/login.h"

#include <sodium.h>

#include "core/base/buf.h"
#include "core/base/clock.h"

enum { HEADER_SIZE = 1 + sizeof(struct uuid) };

static struct uuid hash_token(const struct uuid *token)
{
    struct uuid id;
    crypto_generichash(id.bytes, sizeof id, token->bytes, sizeof *token, NULL, 0);
    return id;
}

bool login_id_of_token(struct bytes token, struct uuid *id)
{
    struct uuid secret;
    if (!uuid_parse(token, &secret))
        return false;
    *id = hash_token(&secret);
    return true;
}

static bool take_text(struct bytes *rest, struct bytes *text)
{
    size_t end = rest->len ? 1 + (size_t)(uint8_t)rest->ptr[0] : 1;
    if (end > rest->len)
        return false;
    *text = bytes_slice(*rest, 1, end);
    *rest = bytes_from(*rest, end);
    return true;
}

static bool take_session(struct bytes rest, struct login *login)
{
    login->grants = login->storage = NO_BYTES;
    if (!rest.len)
        return true;
    if (rest.len < sizeof(uint32_t) || load_le32(rest.ptr) > rest.len - sizeof(uint32_t))
        return false;
    size_t end = sizeof(uint32_t) + load_le32(rest.ptr);
    login->grants = bytes_slice(rest, sizeof(uint32_t), end);
    login->storage = bytes_from(rest, end);
    return true;
}

bool login_of_lease(struct txn *txn, const struct lease *lease, struct login *login)
{
    struct bytes rest = bytes_from(lease->detail, MIN(lease->detail.len, HEADER_SIZE));
    if (!take_text(&rest, &login->name) || !take_text(&rest, &login->host) ||
        !take_text(&rest, &login->address) || !take_text(&rest, &login->user_agent) ||
        !take_session(rest, login))
        return txn_damaged(txn, "a login");
    login->lease = *lease;
    login->kind = (enum account_kind)lease->detail.ptr[0];
    memcpy(&login->credential, lease->detail.ptr + 1, sizeof login->credential);
    return true;
}

bool login_get(struct txn *txn, const struct uuid *id, struct login *login)
{
    struct lease lease;
    return lease_get(txn, LEASE_LOGIN, id, &lease) && login_of_lease(txn, &lease, login);
}

static bool keep_idlest(void *context, const struct lease *lease)
{
    struct lease *idlest = context;
    if (lease->used < idlest->used)
        *idlest = *lease;
    return true;
}

static bool make_room(struct txn *txn, struct bytes owner, uint64_t most)
{
    if (lease_usage(txn, LEASE_LOGIN, owner).count < most)
        return true;
    struct lease idlest = {.used = INT64_MAX};
    return lease_each(txn, LEASE_LOGIN, owner, keep_idlest, &idlest) &&
           lease_drop(txn, LEASE_LOGIN, &idlest.id);
}

static void put_text(struct buf *out, struct bytes text)
{
    text.len = MIN(text.len, UINT8_MAX);
    buf_putc(out, (char)text.len);
    buf_put(out, text);
}

bool login_put(struct txn *txn, struct login *login)
{
    struct buf detail = buf_make(txn->task);
    buf_putc(&detail, (char)login->kind);
    BUF_PUSH(&detail, login->credential);
    put_text(&detail, login->name);
    put_text(&detail, login->host);
    put_text(&detail, login->address);
    put_text(&detail, login->user_agent);
    if (login->grants.len || login->storage.len) {
        uint32_t size = htole32((uint32_t)login->grants.len);
        BUF_PUSH(&detail, size);
        buf_put(&detail, login->grants);
        buf_put(&detail, login->storage);
    }

    struct lease *lease = &login->lease;
    lease->kind = LEASE_LOGIN;
    lease->owner = task_keep(txn->task, lease->owner);
    lease->used = clock_wall_ms();
    lease->size = detail.len;
    lease->detail = buf_bytes(&detail);
    return !task_failed(txn->task) && lease_put(txn, lease);
}

bool login_begin(struct txn *txn, struct login *login, uint64_t most, struct uuid_text *token)
{
    struct uuid secret;
    randombytes_buf(&secret, sizeof secret);
    *token = uuid_format(&secret);
    login->lease.id = hash_token(&secret);
    return make_room(txn, login->lease.owner, most) && login_put(txn, login);
}

struct bytes login_basic_owner(struct task *task, const struct account *account)
{
    return bytes_of(task_format(task, "basic:%.*s", (int)account->name.len, account->name.ptr));
}

static bool drop_all(struct txn *txn, enum lease_kind kind, struct bytes owner)
{
    struct buf ids = buf_make(txn->task);
    bool ok = owner.ptr && lease_list(txn, kind, owner, &ids);
    for (size_t i = 0; ok && i < BUF_COUNT(&ids, struct uuid); i++)
        ok = lease_drop(txn, kind, &BUF_ITEMS(&ids, struct uuid)[i]);
    return ok;
}

bool login_end_all(struct txn *txn, const struct account *account, bool forget)
{
    struct bytes owner = account_owner(txn->task, account);
    return drop_all(txn, LEASE_LOGIN, owner) &&
           (account->kind != ACCOUNT_USER ||
            drop_all(txn, LEASE_LOGIN, login_basic_owner(txn->task, account))) &&
           (!forget || (drop_all(txn, LEASE_SET, owner) && drop_all(txn, LEASE_UPLOAD, owner)));
}
