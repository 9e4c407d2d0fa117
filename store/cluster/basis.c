#include "store/cluster/basis.h"

#include "store/log/mark.h"

#define KEY BYTES(CLUSTER_META "basis")

uint64_t basis_count(struct txn *txn)
{
    struct bytes stored = txn_get(txn, txn_meta(txn), KEY);
    return stored.len == sizeof(uint64_t) ? load_le64(stored.ptr) : 0;
}

bool basis_note_change(struct txn *txn)
{
    char stored[sizeof(uint64_t)];
    if (!txn_is_shared(txn))
        return !txn->failed;
    store_le64(stored, basis_count(txn) + 1);
    return txn_put(txn, txn_meta(txn), KEY, (struct bytes){stored, sizeof stored});
}
