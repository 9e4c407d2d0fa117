/* An open database with its settings, roles and code: what all threads of a front share. */
#pragma once

#include "conf/settings.h"
#include "core/access/roles.h"
#include "core/query/rowset.h"
#include "core/value/uuid.h"

struct datastore;

/* Where an application's code runs. Each is optional, and then costs nothing. */
struct hooks {
    /* Narrows a dataclass for the datastore's actor: sets `*visible`, as selection_rows gives it,
     * or leaves it NULL to hide nothing. To every read, a hidden entity is like a deleted one. It
     * is called at the first use of the dataclass in a transaction and after each change, and sees
     * all entities itself. If it fails, so does the operation. */
    bool (*row_filter)(void *context, struct datastore *, const struct dataclass *,
                       const rowset **visible);
    const struct code *code; /* NULL if there is none */
    void *context;
};

struct database {
    const char *dir;
    const struct settings *settings;
    const struct roles *roles;
    struct hooks hooks;

    /* Optional. Hears of failures that the work in hand can do without. */
    void (*log_failure)(const char *what, const struct task *task);

    /* Optional. Hears how far a rebuild of the indexes has come, at the start. */
    void (*log_progress)(const char *line);

    /* Optional. Hears what the code logs, and its tracebacks, a line at a time. */
    void (*log_code)(struct bytes line);

    /* Private. */
    struct store *store;
};

/* Opens `database->dir` until `task` ends, given its settings. `roles_text` is roles.json, or
 * absent. Adds a line to `warnings` for each thing that an operator should know. */
bool database_start(struct database *database, struct task *task, struct bytes roles_text,
                    struct buf *warnings);

/* The same in all snapshots and restores of a database. */
const struct uuid *database_origin(const struct database *database);

/* A bounded batch of housekeeping, for one thread to call about once a second. */
void database_tidy(const struct database *database, struct task *task);

/* Moves a failure from the task to the log, since a full disk must not stop reads. */
void database_log_and_forget(const struct database *database, struct task *task, const char *what);
