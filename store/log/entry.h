/* One commit, as an entry of a log.
 *
 *   entry  format u8 | mark | time i64 | id | parts u32 | last piece
 *
 * The pieces before the last are its *parts*, and are kept apart. The mark is that of the log with
 * this entry in it. Its chain covers the chain before, every piece, and the other fields. */
#pragma once

#include "store/kv/patch.h"
#include "store/log/mark.h"

enum { ENTRY_FORMAT = 1 };

struct entry {
    struct mark mark;
    int64_t time;
    struct uuid id; /* random, so that two tries at one position never look alike */
    uint32_t parts;
    struct bytes last_piece;
};

/* Where parts are kept. What `get` returns
 * need only last until its next call. */
struct shelf {
    bool (*put)(void *context, const struct entry *entry, struct bytes part);
    struct bytes (*get)(void *context, const struct entry *entry, uint32_t number);
    void *context;
};

/* The entry that follows `previous`. Each part is put while `entry->parts` is its number, and
 * `entry->mark.size` counts it. */
bool entry_make(struct task *task, const struct mark *previous, const struct recorder *recorder,
                int64_t time, const struct shelf *shelf, struct entry *entry);

struct bytes entry_encode(struct task *task, const struct entry *entry);
bool entry_decode(struct task *task, struct bytes stored, struct entry *entry);

/* Repeats its changes in `txn`, which stands at `previous`, and leaves the new mark to the caller.
 * Fails with ERR_DAMAGED unless it is whole, and follows just that mark. */
bool entry_replay(struct task *task, struct txn *txn, const struct mark *previous,
                  const struct entry *entry, const struct shelf *shelf);
