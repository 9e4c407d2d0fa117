/* A data file as UTF-8 text, whatever it was saved in. */
#pragma once

#include "cli/read/mapping.h"

struct source {
    const char *name;  /* for messages */
    struct bytes text; /* valid, and without a byte-order mark */
    struct mapping mapping;
    bool is_stdin;
};

/* A `path` of "-" is standard input. Without a byte-order mark or an `encoding`, the text must be
 * UTF-8, UTF-16, or convincing as Windows-1252, which is then said. */
bool source_open(struct task *task, const char *path, const char *encoding, const char *spool_dir,
                 struct source *source);

size_t source_line(const struct source *source, size_t offset);

/* Puts the file, line and column of byte `offset` before the error. False. */
bool source_locate(struct task *task, const struct source *source, size_t offset);
