/* The bytes of an archive's file: an opening, then for each commit its parts and its entry, and
 * perhaps a closing. docs/format.md has their fields.
 *
 *   frame  kind u8 | size u24 | check u32 | content | checksum u64
 *
 * The check covers kind and size, so that a damaged size never passes for a file that was cut. */
#pragma once

#include "store/log/entry.h"

enum frame_kind { FRAME_OPENING = 'O', FRAME_PART = 'P', FRAME_ENTRY = 'E', FRAME_CLOSING = 'C' };

enum { FRAME_TAIL_SIZE = 8 };

/* Why a file was begun. These numbers are stored. */
enum cause {
    CAUSE_NEXT,       /* the one before was full or old, or ends in what was never committed */
    CAUSE_START,      /* the database had no place */
    CAUSE_BRANCH,     /* it had that of another history */
    CAUSE_UNARCHIVED, /* a gap */
    CAUSE_LOST,       /* a gap */
    CAUSE_SET_BACK,   /* a gap, which voids nothing */
    CAUSES
};

/* What has made the gap. NULL if the cause is none. */
const char *gap_reason(enum cause cause);

struct opening {
    enum cause cause;
    struct mark
        previous; /* what its first entry follows. Later entries in earlier files are void */
    uint64_t history;
    uint64_t parent; /* the history that this file branches off from, or 0 */
    int64_t began, time;
    struct bytes dir; /* the database's folder */
};

struct commit {
    struct entry entry;
    uint64_t written, deleted; /* rows */
    struct bytes frames;       /* when read: its parts and its entry */
};

/* Each adds one frame. */
void frame_put(struct buf *out, enum frame_kind kind, struct bytes content);
void frame_put_opening(struct buf *out, const struct opening *opening);
void frame_put_commit(struct buf *out, const struct commit *commit);

enum reading {
    READ_WHOLE,
    READ_CUT, /* the bytes end before it does, or before it begins */
    READ_CLOSING,
    READ_DAMAGED,
};

/* These take what they have read off `rest` only if it is whole. They report nothing. */
enum reading frames_take_opening(struct bytes *rest, struct opening *opening);
enum reading frames_take_commit(struct bytes *rest, struct commit *commit);

/* As entry_replay, for one that was read. */
bool commit_replay(struct task *task, struct txn *txn, const struct mark *previous,
                   const struct commit *commit);

/* A history as files and --history name it. */
struct label {
    char text[32];
};

struct label history_label(uint64_t history);
bool history_parse(struct bytes text, uint64_t *history);
