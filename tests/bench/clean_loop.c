/* The least that $clean can cost: a bare loop on CRoaring and LMDB, without entityd's code.
 *
 *   clean_loop FOLDER unordered|ordered ROWS SECONDS
 *
 * With the members and the live rows already in memory, and 1% of them dead, it cleans the set and
 * commits it in pieces of a page, as durably as sets/ does. It prints the seconds of each turn. */
#include <err.h>
#include <lmdb.h>
#include <roaring/roaring.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { PIECE_SIZE = 4080, ONE_DEAD_IN = 100 };

struct set {
    uint32_t count;
    roaring_bitmap_t *members, *live; /* for an unordered set */
    uint32_t *list;                   /* for an ordered one */
    uint8_t *live_bits;
    uint32_t *cleaned;
};

static void check(int result)
{
    if (result)
        errx(1, "%s", mdb_strerror(result));
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static struct set make_set(uint32_t count)
{
    struct set set = {.count = count,
                      .members = roaring_bitmap_from_range(0, count, 1),
                      .live = roaring_bitmap_create(),
                      .list = calloc(count, sizeof(uint32_t)),
                      .live_bits = calloc(count / 8 + 1, 1),
                      .cleaned = calloc(count + PIECE_SIZE, sizeof(uint32_t))};
    if (!set.members || !set.live || !set.list || !set.live_bits || !set.cleaned)
        errx(1, "no rows, or no memory for them");

    for (uint32_t id = 0; id < count; id++) {
        uint32_t place = (uint32_t)random() % (id + 1);
        set.list[id] = set.list[place];
        set.list[place] = id;
        if (random() % ONE_DEAD_IN) {
            roaring_bitmap_add(set.live, id);
            set.live_bits[id / 8] |= (uint8_t)(1U << id % 8);
        }
    }
    return set;
}

/* These two return the size of what they leave in `cleaned`. */
static size_t clean_unordered(const struct set *set)
{
    roaring_bitmap_t *kept = roaring_bitmap_and(set->members, set->live);
    size_t size = roaring_bitmap_portable_serialize(kept, (char *)set->cleaned);
    roaring_bitmap_free(kept);
    return size;
}

static size_t clean_ordered(const struct set *set)
{
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        uint32_t id = set->list[i];
        set->cleaned[kept] = id;
        kept += (size_t)(set->live_bits[id / 8] >> id % 8 & 1);
    }
    return kept * sizeof(uint32_t);
}

/* Makes `bytes` all that the database holds. */
static void store(MDB_env *env, void *bytes, size_t size)
{
    MDB_txn *txn;
    MDB_dbi table;
    check(mdb_txn_begin(env, NULL, 0, &txn));
    check(mdb_dbi_open(txn, NULL, MDB_INTEGERKEY, &table));
    check(mdb_drop(txn, table, 0));
    for (size_t at = 0; at < size; at += PIECE_SIZE) {
        MDB_val key = {sizeof at, &at};
        MDB_val piece = {size - at < PIECE_SIZE ? size - at : PIECE_SIZE, (char *)bytes + at};
        check(mdb_put(txn, table, &key, &piece, MDB_APPEND));
    }
    check(mdb_txn_commit(txn));
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(2, "usage: clean_loop FOLDER unordered|ordered ROWS SECONDS");
    bool ordered = strcmp(argv[2], "ordered") == 0;
    static struct set set;
    set = make_set((uint32_t)strtoul(argv[3], NULL, 10));

    MDB_env *env;
    check(mdb_env_create(&env));
    check(mdb_env_set_mapsize(env, (size_t)1 << 30));
    check(mdb_env_open(env, argv[1], MDB_NOMETASYNC, 0600));

    double deadline = now() + strtod(argv[4], NULL);
    do {
        double start = now();
        store(env, set.cleaned, ordered ? clean_ordered(&set) : clean_unordered(&set));
        printf("%.9f\n", now() - start);
        store(env, NULL, 0);
    } while (now() < deadline);
    mdb_env_close(env);
    return 0;
}
