#include "store/log/mark.h"

#define KEY BYTES(CLUSTER_META "mark")

struct bytes mark_encode(char *stored, const struct mark *mark)
{
    memcpy(stored, &mark->origin, sizeof mark->origin);
    store_le64(stored + 16, mark->position);
    store_le64(stored + 24, mark->size);
    store_le64(stored + 32, mark->chain);
    return (struct bytes){stored, MARK_SIZE};
}

bool mark_decode(struct bytes stored, struct mark *mark)
{
    *mark = (struct mark){0};
    if (stored.len != MARK_SIZE)
        return false;
    memcpy(&mark->origin, stored.ptr, sizeof mark->origin);
    mark->position = load_le64(stored.ptr + 16);
    mark->size = load_le64(stored.ptr + 24);
    mark->chain = load_le64(stored.ptr + 32);
    return true;
}

bool mark_get(struct txn *txn, struct mark *mark)
{
    return mark_decode(txn_get(txn, txn_meta(txn), KEY), mark);
}

bool mark_put(struct txn *txn, const struct mark *mark)
{
    char stored[MARK_SIZE];
    return txn_put(txn, txn_meta(txn), KEY, mark_encode(stored, mark)) && txn_seal(txn, NULL);
}

bool mark_erase(struct txn *txn)
{
    return txn_delete_prefix(txn, txn_meta(txn), BYTES(CLUSTER_META)) && txn_unseal(txn);
}
