/* LMDB, wrapped: the only way to the disk. Every write is a txn_put, txn_delete or cursor call
 * here, and becomes real in txn_commit.
 *
 * A failure is reported to the transaction's task and sticks: later calls do nothing, reads find
 * nothing, and the commit is refused. So before acting on "not found", look at task_failed().
 * Bytes that a read returns are valid until the transaction's next write, or its end. */
#pragma once

#include "store/kv/key.h"

#include "core/base/buf.h"

#define FORMAT_VERSION "1"

enum env_kind { ENV_DATA, ENV_SETS, ENV_KINDS };

/* docs/format.md describes each. The first release made no tables of checksums: they are added by
 * the first open for writing, and until then read as empty. Records of changes name a table by its
 * place in its group, so a new one goes at the end of that. */
enum table {
    TABLE_META,
    TABLE_COUNTERS,
    TABLE_ROWS,
    TABLE_LIVE,
    TABLE_COLUMNS,
    TABLE_INDEXES,
    TABLE_MEDIA,
    TABLE_ACCOUNTS,
    TABLE_CHECKSUMS,

    TABLE_SETS_META,
    TABLE_LEASES,
    TABLE_PARTS,
    TABLE_EXPIRY,
    TABLE_OWNERS,
    TABLE_USAGE,
    TABLE_LOCKS,
    TABLE_SETS_CHECKSUMS,
    TABLE_COUNT
};

const char *table_name(enum table table);

static inline enum table table_meta(enum env_kind kind)
{
    return kind == ENV_DATA ? TABLE_META : TABLE_SETS_META;
}

static inline enum env_kind table_env(enum table table)
{
    return table < TABLE_SETS_META ? ENV_DATA : ENV_SETS;
}

/* The name of its folder. */
static inline const char *env_name(enum env_kind kind)
{
    return kind == ENV_DATA ? "data" : "sets";
}

/* The pages of the files that we make, on any machine, and the most that a value may hold and still
 * take a single one. */
enum { FILE_PAGE_SIZE = 4096, PAGE_VALUE_SIZE = 4080 };

enum env_mode {
    ENV_CREATE,
    ENV_WRITE,
    ENV_READ, /* creates and changes nothing; works on read-only media */
};

struct env_options {
    enum env_kind kind;
    enum env_mode mode;
    uint64_t map_size;
    uint64_t readers;
};

/* Opens the folder `path` until `task` ends. Once per process, and never across a fork. Refuses
 * an unknown format version. */
struct env *env_open(struct task *task, const char *path, const struct env_options *options);

/* Whether another process has `path` open. This one must not: it would lose its locks. */
bool env_is_open_elsewhere(struct task *task, const char *path);

/* The id of a process that has the environment open, and is of an earlier release or of another
 * program altogether. 0 if there is none. */
int env_older_process(const struct env *env);

/* Whether this LMDB may fail to split the pages of this file; LARGE_PAGES_ADVICE tells why. */
bool env_has_unsafe_pages(struct env *env);
#define LARGE_PAGES_ADVICE                                                                         \
    "its pages are larger than 4 KiB, and need LMDB 0.9.30 or later for some saves; "              \
    "a snapshot and a restore give it pages of 4 KiB"

/* Writes a compacted copy of one committed state into the new folder `path`, and syncs its file.
 * Writers go on meanwhile. */
bool env_copy(struct task *task, struct env *env, const char *path);

/* Widens the map so that a copy can be changed, however full its source was. No transaction may be
 * open. */
bool env_add_room(struct task *task, struct env *env);

/* Makes the last commit durable, which in sets/ it need not be. */
bool env_sync(struct task *task, struct env *env);

/* Frees the reader slots of dead processes, and wakes whoever they have left waiting for a lock. */
void env_recover_from_deaths(struct env *env);

/* LMDB keeps the memory of the pages that a write changed until it is closed. This reopens it, or
 * returns false while a transaction is open. Others that begin meanwhile wait. */
bool env_free_spare_pages(struct env *env);

struct txn;

/* Where the commits of an environment go before they are made here. See patch.h. */
struct commit_log {
    /* Before an outermost write waits for LMDB's lock. NULL on failure. */
    struct recorder *(*begin)(struct commit_log *log, struct task *task);

    /* Makes the records real. After that the transaction counts as committed, even if LMDB fails.
     * What this writes itself is not recorded. */
    bool (*append)(struct commit_log *log, struct txn *txn, const struct recorder *recorder);

    /* After each `begin` that has succeeded, once LMDB's lock is free again. */
    void (*end)(struct commit_log *log);

    /* Set by `begin`: this copy has all that any other had committed before this time. */
    int64_t fresh_since;
};

void env_set_log(struct env *env, struct commit_log *log);

/* Where the commits of an environment are also written. Unlike a log it is not the truth: LMDB's
 * commit decides. It keeps its place with txn_put_bookmark. */
struct commit_archive {
    /* Under LMDB's lock, before the commit. The recorder may be empty. */
    bool (*append)(struct commit_archive *archive, struct txn *txn, const struct recorder *recorder,
                   int64_t time);

    /* Once the lock is free again, if a transaction that has appended was not committed. */
    void (*withdraw)(struct commit_archive *archive, const struct txn *txn);

    const char *spool_dir; /* for its recorders */
};

void env_set_archive(struct env *env, struct commit_archive *archive);

/* What an archive remembers during a transaction. */
struct archiving {
    struct commit_archive *archive; /* of an outermost write, or NULL */
    uint64_t rows;                  /* in TABLE_ROWS, before the records in hand */
    bool has_appended;
    int64_t own_file; /* if set, it holds all that was appended, and nothing else */
};

struct txn {
    struct task *task;
    struct task *home;         /* if set, `task` is a scratch of it that may be rewound meanwhile */
    const struct model *model; /* in data/: the one that this transaction sees */
    struct stale_columns *stale_columns; /* in data/: see store/data/column.h */
    bool failed;
    bool is_followed; /* a hint for its log: another write is waiting to begin */
    bool is_deleting; /* it may use half of the reserve, for what it must keep of that */
    bool has_doubt;   /* see patch_apply */

    struct archiving archiving;

    /* Private. */
    struct env *env;
    struct MDB_txn *mdb;
    struct txn *parent; /* or NULL */
    struct cursor *cursors;
    bool writes, is_local;
    bool has_checksums; /* they are known to be on */
    uint64_t used_at_start;
    struct commit_log *log;    /* of an outermost write, or NULL */
    struct recorder *recorder; /* or NULL */
    uint64_t recorded_at_start;
};

enum table txn_meta(const struct txn *txn);

/* For an outermost write: it sees all that was committed anywhere before this time, which is on
 * clock_steady_us(). */
static inline int64_t txn_fresh_since(const struct txn *txn)
{
    return txn->log ? txn->log->fresh_since : INT64_MAX;
}

/* Whether its environment has a log, so that other hosts write to it too. */
bool txn_is_shared(const struct txn *txn);

/* The task for what must last as long as the transaction. */
static inline struct task *txn_home(const struct txn *txn)
{
    return txn->home ? txn->home : txn->task;
}

/* A transaction that is still open when `task` is rewound is aborted. */
struct txn *txn_begin_read(struct task *task, struct env *env);
struct txn *txn_begin_write(struct task *task, struct env *env);
struct txn *txn_begin_nested(struct task *task, struct txn *parent);

/* A write that passes the environment's log by, to repeat what is already in there. */
struct txn *txn_begin_local(struct task *task, struct env *env);

/* For a local write that repeats several commits: archives the changes so far as one of that time.
 */
bool txn_archive_so_far(struct txn *txn, int64_t time);

/* For a local write that has changed nothing yet: leaves a gap in the archive instead. */
void txn_skip_archive(struct txn *txn);

/* Ends the transaction either way. Refused if it or its task has failed, or if it would use up the
 * last part of the map, which is kept so that deleting still works. */
bool txn_commit(struct txn *txn);

/* Takes NULL, and a transaction that has ended. */
void txn_abort(struct txn *txn);

/* A point in a write transaction that it can go back to. Its cursors stay valid, though not where
 * they stood. Savepoints end in the reverse order of their start, and before the transaction. */
struct savepoint {
    struct MDB_txn *outer;
    struct cursor *cursors;
    uint64_t recorded;
};

bool txn_start_savepoint(struct txn *txn, struct savepoint *savepoint);
bool txn_end_savepoint(struct txn *txn, const struct savepoint *savepoint, bool keeps_writes);

/* A seal tells whether anything has been committed since it was put. With an `objection`, which may
 * be NULL, it counts as broken from the start. */
bool txn_seal(struct txn *txn, const char *objection);
bool txn_unseal(struct txn *txn);

/* Why the seal is broken, or empty if it is whole. */
struct bytes txn_seal_objection(struct txn *txn);

/* A bookmark is an archive's place, under a seal of its own. An absent one erases it. */
bool txn_put_bookmark(struct txn *txn, struct bytes bookmark);

/* Absent if there is none. It is current unless something has been committed since it was put. */
struct bytes txn_bookmark(struct txn *txn, bool *is_current);

struct file_usage txn_usage(struct txn *txn);

struct table_usage {
    uint64_t entries, size;
};

struct table_usage txn_table_usage(struct txn *txn, enum table table);

/* Reports ERR_DAMAGED, "Stored data is damaged: <what>", and spoils the transaction. */
void txn_report_damage(struct txn *txn, const char *what);

/* The same, for `return txn_damaged(...)`. */
static inline bool txn_damaged(struct txn *txn, const char *what)
{
    txn_report_damage(txn, what);
    return false;
}

/* Absent if there is no such key. */
struct bytes txn_get(struct txn *txn, enum table table, struct bytes key);

bool txn_put(struct txn *txn, enum table table, struct bytes key, struct bytes value);

/* As a little-endian u64. */
static inline bool txn_put_number(struct txn *txn, enum table table, struct bytes key,
                                  uint64_t number)
{
    char stored[sizeof number];
    store_le64(stored, number);
    return txn_put(txn, table, key, (struct bytes){stored, sizeof stored});
}

/* For tables in which a missing value stands for all zeroes. */
bool txn_put_unless_zero(struct txn *txn, enum table table, struct bytes key, struct bytes value);

/* A missing key is no failure. */
bool txn_delete(struct txn *txn, enum table table, struct bytes key);
bool txn_delete_prefix(struct txn *txn, enum table table, struct bytes prefix);

struct cursor {
    struct bytes key, value; /* where it stands */

    /* Private. */
    struct txn *txn;
    struct MDB_cursor *mdb;
    struct cursor *next;
    enum table table;
    bool in_use;
};

/* Closing is optional: it lets the next open reuse the cursor. Every call takes the NULL of a
 * failed open. The moves return whether the cursor now stands on an entry. */
struct cursor *cursor_open(struct txn *txn, enum table table);
void cursor_close(struct cursor *cursor);

bool cursor_find(struct cursor *cursor, struct bytes key);
bool cursor_seek(struct cursor *cursor, struct bytes key);        /* the first at or after it */
bool cursor_seek_before(struct cursor *cursor, struct bytes key); /* the last before it */
bool cursor_next(struct cursor *cursor);
bool cursor_previous(struct cursor *cursor);

/* Moves forward to the key that lies at `last` in the map. Returns how far. */
size_t cursor_count_steps(struct cursor *cursor, const char *last);

/* The same from the cursor's own entry on, and appends the last four bytes of each key, read as a
 * big-endian number, as a uint32_t. It may stop once it has `enough`. Returns how many it took. */
size_t cursor_take_tails(struct cursor *cursor, const char *last, size_t enough, struct buf *tails);

/* Only a speed-up, for each step of a long walk forward: pages that were written together usually
 * follow each other, and the processor does not read ahead across pages by itself. */
static inline void cursor_read_ahead(const struct cursor *cursor)
{
    enum { PAGE_SIZE = 4096, LINE_SIZE = 64 };
    size_t size = MIN(cursor->value.len, (size_t)PAGE_SIZE / 2) + LINE_SIZE;
    for (size_t at = 0; at < size; at += LINE_SIZE)
        __builtin_prefetch(cursor->key.ptr + PAGE_SIZE + at);
    __builtin_prefetch(cursor->key.ptr + PAGE_SIZE - (uintptr_t)cursor->key.ptr % PAGE_SIZE);
}

/* As txn_put, and quicker for keys that follow each other. */
bool cursor_put(struct cursor *cursor, struct bytes key, struct bytes value);

/* As txn_delete, and quicker for keys that lie close together. */
bool cursor_delete(struct cursor *cursor, struct bytes key);

/* Puts many rising keys so that they fill their pages, wherever in the table they lie. Set only
 * `cursor` and `prefix`. Every key starts with the prefix, and goes on with less than eight FF.
 * Until bulk_load_end there are stray entries under the prefix, so look up keys, and walk none.
 * Loads of several prefixes may take turns, also on one cursor. */
struct bulk_load {
    struct cursor *cursor;
    struct bytes prefix;

    /* Private. */
    size_t loaded, next_wall;
    bool has_wall;
    size_t on_page, last_size;
    struct key last, filler;
    struct bytes padded;
};

/* For keys without values, among which others will come: leaves a tenth of each page free. The keys
 * must stay valid until the end. */
bool bulk_load_put(struct bulk_load *load, struct bytes key);

/* For keys of one length that are greater than all under the prefix: leaves nothing free. */
bool bulk_load_append(struct bulk_load *load, struct bytes key, struct bytes value);

bool bulk_load_end(struct bulk_load *load);

/* Visits the entries whose key starts with `prefix`, which may be empty. */
#define EACH_WITH_PREFIX(cursor, prefix)                                                           \
    for (bool found_ = cursor_seek(cursor, prefix); found_ && bytes_starts((cursor)->key, prefix); \
         found_ = cursor_next(cursor))
