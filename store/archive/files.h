/* The files in an archive's folder. Each is named HISTORY-NUMBER.log. Its number is the time at
 * which it was made, but always above those of the history's other files. */
#pragma once

#include "store/archive/frames.h"

struct archive_file {
    uint64_t history;
    int64_t number;
    const char *path;
    uint64_t size;

    /* Set by archive_survey. */
    bool has_opening; /* or else that is damaged */
    struct opening opening;
    size_t opening_size;
};

/* Its files, oldest first. One whose opening is not yet whole is left out. */
struct history {
    uint64_t id;
    const struct archive_file *files;
    size_t count;
    const struct opening *latest; /* of those that are sound, or NULL */
};

/* In the order in which they began. */
struct histories {
    const char *folder;
    const struct history *items;
    size_t count;
};

const char *archive_path(struct task *task, const char *folder, uint64_t history, int64_t number);

/* Adds a `struct archive_file` for each, by history and number, and reads none. */
bool archive_list(struct task *task, const char *folder, struct buf *files);

/* Reads the opening of each. */
bool archive_survey(struct task *task, const char *folder, struct histories *histories);

/* NULL if there is none. */
const struct history *history_find(const struct histories *histories, uint64_t id);

/* All that it holds by now, until `task` is rewound. Absent on failure. */
struct bytes archive_map(struct task *task, const struct archive_file *file);
