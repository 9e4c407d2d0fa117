/* A seal holds the number of the commit that put it there, so any later commit breaks it, whatever
 * program makes it. It lies in LMDB's unnamed table, under a key that no table can have, since the
 * numbers differ between copies whose tables are equal. */
#include "store/kv/internal.h"

#define SEAL BYTES("\0seal")
#define BOOKMARK BYTES("\0archive")

static MDB_dbi unnamed_table(struct txn *txn)
{
    MDB_dbi table = 0;
    txn_check(txn, mdb_dbi_open(txn->mdb, NULL, 0, &table));
    return table;
}

static bool put_sealed(struct txn *txn, struct bytes name, struct bytes content)
{
    MDB_val key = as_val(name), value = {.mv_size = sizeof(uint64_t) + content.len};
    if (!txn_check(txn, mdb_put(txn->mdb, unnamed_table(txn), &key, &value, MDB_RESERVE)))
        return false;
    store_le64(value.mv_data, mdb_txn_id(txn->mdb));
    if (content.len)
        memcpy((char *)value.mv_data + sizeof(uint64_t), content.ptr, content.len);
    return true;
}

static bool erase_sealed(struct txn *txn, struct bytes name)
{
    MDB_val key = as_val(name);
    int result = mdb_del(txn->mdb, unnamed_table(txn), &key, NULL);
    return txn_check(txn, result == MDB_NOTFOUND ? 0 : result);
}

/* A write has the number after that of the last commit. */
static struct bytes get_sealed(struct txn *txn, struct bytes name, bool *is_whole)
{
    MDB_val key = as_val(name), value;
    *is_whole = false;
    if (mdb_get(txn->mdb, unnamed_table(txn), &key, &value) != 0 ||
        value.mv_size < sizeof(uint64_t))
        return NO_BYTES;
    *is_whole = mdb_txn_id(txn->mdb) - load_le64(value.mv_data) <= (uint64_t)txn->writes;
    return bytes_from(as_bytes(value), sizeof(uint64_t));
}

bool txn_seal(struct txn *txn, const char *objection)
{
    return put_sealed(txn, SEAL, bytes_of(objection));
}

bool txn_unseal(struct txn *txn)
{
    return erase_sealed(txn, SEAL);
}

struct bytes txn_seal_objection(struct txn *txn)
{
    bool is_whole;
    struct bytes objection = get_sealed(txn, SEAL, &is_whole);
    return is_whole ? objection : BYTES("it was written to outside the log");
}

bool txn_put_bookmark(struct txn *txn, struct bytes bookmark)
{
    return bookmark.ptr ? put_sealed(txn, BOOKMARK, bookmark) : erase_sealed(txn, BOOKMARK);
}

struct bytes txn_bookmark(struct txn *txn, bool *is_current)
{
    return get_sealed(txn, BOOKMARK, is_current);
}
