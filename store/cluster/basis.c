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
    if (!txn_is_shared(txn))
        return !txn->failed;
    return txn_put_number(txn, txn_meta(txn), KEY, basis_count(txn) + 1);
}
