/* An application's code, in Lua, as the hooks of a database. docs/code-reference.md has what the
 * code sees. */
#pragma once

#include "store/datastore/datastore.h"

/* Reads what the files declare, and fills `hooks`, for database_start. It all lasts until `task`
 * ends, and `files` must too. Without files, `hooks` is left empty. An error names file and line.
 */
bool script_load(struct task *task, struct code_files files, struct hooks *hooks);

/* The same, but even without files, so that script_run can follow. */
bool script_load_for_run(struct task *task, struct code_files files, struct hooks *hooks);

struct script_job {
    const struct code_file *file;
    const struct json *arguments; /* an array, which the file finds in `...`; or NULL */
    bool is_dry_run;              /* what it writes is rolled back */
    struct bytes result;          /* what it returns, as JSON; absent for nothing */
};

/* Runs a file of its own as a function is run: in one transaction, for the datastore's actor. */
bool script_run(struct datastore *datastore, struct script_job *job);
