/* How far a reader of the feed has come, as text that any worker of any host can take up.
 *
 *   history u64 | stamp i64 | denied u32 | for each view: dataclass u16 | last row u32 | hash u64
 *
 * A checksum follows, and all is in base64url. It grants nothing, so it needs no signature. */
#pragma once

#include "core/base/buf.h"

enum { MAX_FEED_VIEWS = 256 };

/* The rows that a row filter let through, when none had an id above `last_row`. */
struct seen_view {
    uint16_t dataclass;
    uint32_t last_row;
    uint64_t hash;
};

struct feed_cursor {
    uint64_t history; /* of the database's identity, which a restore replaces */
    int64_t stamp;    /* the first that the reader has not had */
    uint32_t denied;  /* a hash of what the reader may not read */
    struct seen_view *views;
    size_t view_count;
};

/* Fails with ERR_BAD_INPUT. */
bool feed_cursor_parse(struct task *task, struct bytes text, struct feed_cursor *cursor);

void feed_cursor_write(struct buf *out, const struct feed_cursor *cursor);
