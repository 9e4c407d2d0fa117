/* An open database with its settings, roles and code: what all threads of a front share. */
#pragma once

#include "conf/settings.h"
#include "core/access/roles.h"
#include "core/value/uuid.h"

struct datastore;
struct invocation;

/* An application's code, and its interpreter. Without code it is all NULL, and costs nothing. */
struct hooks {
    const struct code *code;

    /* Runs a routine in the frame that has been entered for it. See frame.h. */
    bool (*run)(void *context, struct datastore *, struct invocation *);

    /* At the end of a transaction in which `run` has set `datastore->interpreter`. */
    void (*finish)(void *context, struct datastore *);
    void *context;
};

struct database {
    const char *dir;
    const struct settings *settings;
    const struct roles *roles;
    struct hooks hooks;

    /* Optional. Hears of failures that the work in hand can do without. */
    void (*log_failure)(const char *what, const struct task *task);

    /* Optional. Hears how far a rebuild of the indexes has come, at the start. A host needs it, and
     * tells there how it fares. */
    void (*log_progress)(const char *line);

    /* Optional. Hears what the code logs, and its tracebacks, a line at a time. */
    void (*log_code)(struct bytes line);

    /* Private. */
    struct store *store;
    struct editions *editions; /* of a host, as is the next */
    struct steward *steward;
};

/* Opens `database->dir` until `task` ends, given its settings. `roles_text` is roles.json, or
 * absent. Adds a line to `warnings` for each thing that an operator should know. */
bool database_start(struct database *database, struct task *task, struct bytes roles_text,
                    struct buf *warnings);

/* Two of its steps, for host.c. */
bool database_open_store(struct database *database, struct task *task, struct buf *warnings);
bool database_take_roles(struct database *database, struct task *task, struct bytes roles_text);

/* The same in all snapshots and restores of a database. */
const struct uuid *database_origin(const struct database *database);

/* A bounded batch of housekeeping, for one thread to call about once a second. */
void database_tidy(const struct database *database, struct task *task);

/* Moves a failure from the task to the log, since a full disk must not stop reads. */
void database_log_and_forget(const struct database *database, struct task *task, const char *what);
