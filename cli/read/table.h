/* Rows and cells of CSV and TSV.
 *
 * Cut here rather than by libcsv, which tells no positions, and either refuses the inch mark in
 * 5" disk or lets a lost quote merge rows without a word. */
#pragma once

#include "cli/read/source.h"
#include "core/base/buf.h"

enum { MAX_COLUMNS = 16384 };

struct cell {
    struct bytes text;
    size_t offset; /* in the file */
    bool quoted;
};

struct sheet {
    char delimiter;
    bool quotes;      /* whether quotation marks enclose cells */
    bool padded;      /* blanks follow each delimiter, and mean nothing */
    bool quotes_null; /* null is written "", so empty text cannot be told from it */
    struct cell *header;
    size_t width;
    size_t body; /* where the rows after the header start */
};

/* Replaces `cells` with those of the row at `*at`, and moves to the next row. On failure `*at` is
 * the faulty cell's place, and `cells` holds those before it. LF, CRLF and CR all end a row. */
bool table_read_row(struct task *task, const struct sheet *table, struct bytes text, size_t *at,
                    struct buf *cells);

/* The start of the line after the one that `at` is in. */
size_t table_next_line(struct bytes text, size_t at);

/* Puts the place of the cell at `offset`, number `index` from 0, before the error. False. */
bool table_locate(struct task *task, const struct source *source, size_t offset, size_t index);
