/* DIR/roles.json. */
#pragma once

#include "core/access/roles.h"

#define ROLES_FILE "roles.json"

struct roles_file {
    const char *path;
    struct bytes text;
    const struct roles *roles; /* NULL if there is no file */
};

static inline const char *roles_file_path(struct task *task, const char *dir)
{
    return task_format(task, "%s/" ROLES_FILE, dir);
}

bool roles_file_read(struct task *task, const char *dir, bool optional, struct roles_file *file);

/* The roles live in `task`. A missing or malformed file is an error: guessing could expose data. */
const struct roles *roles_load(struct task *task, const char *dir);

/* As roles_load, for text that was read earlier. Absent text is reported as a missing file. */
const struct roles *roles_from_text(struct task *task, const char *dir, struct bytes text);
