/* A seal holds the number of the commit that put it there, so any later commit breaks it, whatever
 * program makes it. It lies in LMDB's unnamed table, under a key that no table can have, since the
 * numbers differ between copies whose tables are equal. */
#include "store/kv/internal.h"

#define KEY BYTES("\0seal")

static MDB_dbi unnamed_table(struct txn *txn)
{
    MDB_dbi table = 0;
    txn_check(txn, mdb_dbi_open(txn->mdb, NULL, 0, &table));
    return table;
}

bool txn_seal(struct txn *txn, const char *objection)
{
    struct bytes text = bytes_of(objection);
    MDB_val key = as_val(KEY), value = {.mv_size = sizeof(uint64_t) + text.len};
    if (!txn_check(txn, mdb_put(txn->mdb, unnamed_table(txn), &key, &value, MDB_RESERVE)))
        return false;
    store_le64(value.mv_data, mdb_txn_id(txn->mdb));
    if (text.len)
        memcpy((char *)value.mv_data + sizeof(uint64_t), text.ptr, text.len);
    return true;
}

bool txn_unseal(struct txn *txn)
{
    MDB_val key = as_val(KEY);
    int result = mdb_del(txn->mdb, unnamed_table(txn), &key, NULL);
    return txn_check(txn, result == MDB_NOTFOUND ? 0 : result);
}

struct bytes txn_seal_objection(struct txn *txn)
{
    MDB_val key = as_val(KEY), value;
    bool is_whole = mdb_get(txn->mdb, unnamed_table(txn), &key, &value) == 0 &&
                    value.mv_size >= sizeof(uint64_t) &&
                    load_le64(value.mv_data) + txn->writes == mdb_txn_id(txn->mdb);
    return is_whole ? bytes_from(as_bytes(value), sizeof(uint64_t))
                    : BYTES("it was written to outside the log");
}
