/* A transaction's writes as records that another copy of the environment can repeat.
 *
 *   record  kind u8 | table u8 | key size u16 | value size u32 | key | value
 *
 * Tables count from the environment's first. docs/format.md has the kinds. */
#pragma once

#include "store/kv/kv.h"

/* The records of one write transaction, with those of what is nested in it. */
struct recorder {
    /* Private. */
    struct buf recent;
    const char *dir;
    int fd; /* of an unlinked file for the earlier ones, or -1 */
    uint64_t spooled;
};

/* It lasts until `task` is rewound, and keeps most of a large transaction in a file in `dir`. */
struct recorder *recorder_new(struct task *task, const char *dir);

static inline uint64_t recorder_size(const struct recorder *recorder)
{
    return recorder->spooled + recorder->recent.len;
}

typedef bool byte_taker(void *sink, struct bytes piece);

/* Hands over all records, cut anywhere. A failure to read them is reported to `task`. */
bool recorder_play(const struct recorder *recorder, struct task *task, byte_taker *take,
                   void *sink);

/* How many records put a key of this size in a table of data/, and how many delete one. */
struct tally {
    uint64_t puts, deletes;
};

bool recorder_tally(const struct recorder *recorder, struct task *task, enum table table,
                    size_t key_size, struct tally *tally);

/* As recorder_play, for records that would turn any copy of the table into what `txn` sees. */
bool patch_table(struct txn *txn, enum table table, byte_taker *take, void *sink);

/* Repeats the whole records at the start of `*rest`, and takes them off. Fails with ERR_DAMAGED if
 * one is malformed, or does not fit the value that it changes. If a value merely comes out other
 * than the writer's, either copy may be the damaged one, so it only sets `txn->has_doubt`. */
bool patch_apply(struct txn *txn, struct bytes *rest);
