/* AddressSanitizer cannot see a read past the end of something in a mapped file. So each stored key
 * and value, and each data file, is handed over as an allocation of its own. Those from LMDB are
 * freed when their transaction ends, which exposes a use after that too. */
#include "cli/read/mapping.h"
#include "store/data/index.h"
#include "store/kv/kv.h"
#include "tests/fuzz/support/fuzz.h"

#include <lmdb.h>
#include <search.h>
#include <stdlib.h>

WRAP(mdb_get);
WRAP(mdb_cursor_get);
WRAP(mdb_txn_commit);
WRAP(mdb_txn_abort);
WRAP(cursor_count_steps);
WRAP(cursor_take_tails);
WRAP(mapping_open);

struct copy {
    MDB_val original;
    char *block;
};

static struct copies {
    const MDB_txn *txn;
    void *tree;
} open_txns[8];

static struct copies *copies_of(const MDB_txn *txn)
{
    for (size_t i = 0; i < COUNT(open_txns); i++)
        if (open_txns[i].txn == txn)
            return &open_txns[i];
    return NULL;
}

static int compare_places(const void *first, const void *second)
{
    return memcmp(first, second, sizeof(MDB_val));
}

/* The same place gives the same copy, as callers tell entries apart by their addresses. */
static void move_to_heap(const MDB_txn *txn, MDB_val *val)
{
    struct copies *copies = copies_of(txn) ? copies_of(txn) : copies_of(NULL);
    CHECK(copies, BYTES("too many transactions are open"));
    copies->txn = txn;

    struct copy **known = tfind(val, &copies->tree, compare_places);
    struct copy *copy = known ? *known : malloc(sizeof *copy);
    CHECK(copy, NO_BYTES);
    if (!known) {
        *copy = (struct copy){*val, malloc(MAX(val->mv_size, 1U))};
        CHECK(copy->block && tsearch(copy, &copies->tree, compare_places), NO_BYTES);
    }
    val->mv_data = val->mv_size ? memcpy(copy->block, val->mv_data, val->mv_size) : copy->block + 1;
}

static void free_copy(void *copy)
{
    free(((struct copy *)copy)->block);
    free(copy);
}

static void free_copies(const MDB_txn *txn)
{
    struct copies *copies = copies_of(txn);
    if (copies) {
        tdestroy(copies->tree, free_copy);
        *copies = (struct copies){0};
    }
}

int __wrap_mdb_get(MDB_txn *txn, MDB_dbi table, MDB_val *key, MDB_val *value)
{
    int result = __real_mdb_get(txn, table, key, value);
    if (!result)
        move_to_heap(txn, value);
    return result;
}

int __wrap_mdb_cursor_get(MDB_cursor *cursor, MDB_val *key, MDB_val *value, MDB_cursor_op operation)
{
    int result = __real_mdb_cursor_get(cursor, key, value, operation);
    if (!result)
        move_to_heap(mdb_cursor_txn(cursor), key);
    if (!result && value)
        move_to_heap(mdb_cursor_txn(cursor), value);
    return result;
}

int __wrap_mdb_txn_commit(MDB_txn *txn)
{
    free_copies(txn);
    return __real_mdb_txn_commit(txn);
}

void __wrap_mdb_txn_abort(MDB_txn *txn)
{
    free_copies(txn);
    __real_mdb_txn_abort(txn);
}

/* The real one reads the page around a key, which a copy does not have. The HTTP tests cover it. */
size_t __wrap_cursor_count_steps(struct cursor *cursor, const char *last)
{
    size_t steps = 0;
    while (cursor->key.ptr != last && cursor_next(cursor))
        steps++;
    return steps;
}

bool __wrap_mapping_open(struct task *task, int fd, const char *name, const char *spool_dir,
                         struct mapping *mapping)
{
    if (!__real_mapping_open(task, fd, name, spool_dir, mapping))
        return false;
    CHECK(mapping->content.len < MAPPING_STEP, BYTES("pages of the heap would be given back"));
    mapping->content = exact_copy(task, mapping->content);
    return true;
}

/* The same. */
size_t __wrap_cursor_take_tails(struct cursor *cursor, const char *last, size_t enough,
                                struct buf *tails)
{
    (void)enough;
    size_t steps = 0;
    for (bool more = true; more; steps++) {
        uint32_t tail = index_entry_row(cursor->key);
        BUF_PUSH(tails, tail);
        more = cursor->key.ptr != last && cursor_next(cursor);
    }
    return steps;
}
