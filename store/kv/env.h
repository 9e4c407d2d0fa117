/* What the files of store/kv share. */
#pragma once

#include <lmdb.h>

#include "store/kv/kv.h"

struct env {
    MDB_env *mdb;
    enum env_kind kind;
    enum table first_table, end_table;
    MDB_dbi tables[TABLE_COUNT];
};

/* Reports an LMDB result that is not 0. Returns whether it is 0. */
bool env_check(struct task *task, const struct env *env, int result);

/* The same, and spoils the transaction. */
bool txn_check(struct txn *txn, int result);

static inline MDB_val as_val(struct bytes bytes)
{
    return (MDB_val){bytes.len, (void *)(bytes.ptr ? bytes.ptr : "")};
}

static inline struct bytes as_bytes(MDB_val val)
{
    return (struct bytes){val.mv_data, val.mv_size};
}
