#include "tests/faults/sweep/state.h"

#include "store/sets/piece.h"
#include "tests/fuzz/support/fuzz.h"

#include <fcntl.h>
#include <ftw.h>
#include <lmdb.h>
#include <stdio.h>

static struct state sum;

static uint64_t mix(uint64_t hash, const void *bytes, size_t size)
{
    return hash * 31 + piece_checksum((struct bytes){bytes, size});
}

/* Visits the table `name`. The one without a name lists the others. */
static uint64_t hash_table(uint64_t hash, MDB_txn *txn, const char *name)
{
    MDB_dbi table;
    MDB_cursor *cursor;
    CHECK(!mdb_dbi_open(txn, name, 0, &table) && !mdb_cursor_open(txn, table, &cursor),
          bytes_of(name));
    for (MDB_val key, value; mdb_cursor_get(cursor, &key, &value, MDB_NEXT) == 0;) {
        char inner[32];
        hash = mix(hash, key.mv_data, key.mv_size);
        if (name) {
            hash = mix(hash, value.mv_data, value.mv_size);
            continue;
        }
        snprintf(inner, sizeof inner, "%.*s", (int)key.mv_size, (const char *)key.mv_data);
        hash = hash_table(hash, txn, inner);
    }
    mdb_cursor_close(cursor);
    return hash;
}

static uint64_t hash_environment(uint64_t hash, const char *path)
{
    MDB_env *env;
    MDB_txn *txn;
    CHECK(!mdb_env_create(&env) && !mdb_env_set_maxdbs(env, TABLE_COUNT) &&
              !mdb_env_set_mapsize(env, 1) &&
              !mdb_env_open(env, path, MDB_NOSUBDIR | MDB_RDONLY | MDB_NOLOCK, 0) &&
              !mdb_txn_begin(env, NULL, MDB_RDONLY, &txn),
          bytes_of(path));
    hash = hash_table(hash, txn, NULL);
    mdb_txn_abort(txn);
    mdb_env_close(env);
    return hash;
}

static uint64_t hash_file(uint64_t hash, const char *path)
{
    char block[4096];
    FILE *file = fopen(path, "r");
    CHECK(file, bytes_of(path));
    while (!feof(file) && !ferror(file))
        hash = mix(hash, block, fread(block, 1, sizeof block, file));
    fclose(file);
    return hash;
}

static int add_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    struct bytes name = bytes_of(path + place->base);
    uint64_t hash = mix(0, path, strlen(path));
    if (bytes_is(name, "data.mdb"))
        *(strcmp(path, "./db/sets/data.mdb") ? &sum.files : &sum.sets) +=
            hash_environment(hash, path);
    else if (kind != FTW_F)
        sum.files += hash;
    else if (status->st_size && !bytes_is(name, "lock.mdb"))
        sum.files += hash_file(hash, path);
    return 0;
}

struct state state_now(void)
{
    sum = (struct state){0, 0};
    CHECK(nftw(".", add_entry, 8, FTW_PHYS) == 0, NO_BYTES);
    return sum;
}

int state_open_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < 64; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}
