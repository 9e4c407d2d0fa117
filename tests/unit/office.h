/* A small database for the tests of the datastore layer, and short ways to act on it. JSON is
 * written with single quotes. */
#pragma once

#include "tests/unit/unit.h"

#include "store/datastore/drop.h"
#include "store/datastore/query.h"
#include "store/datastore/save.h"

/* Empty. Guests may do all but touch Employee.salary and drop a Payslip. The role hr may do that
 * too, and the role admin is an administrator. */
struct database *office_new(struct task *task);

/* A guest; or given a role, the holder of a new API key of that name. */
struct datastore *office_enter(struct database *database, struct task *task, const char *name,
                               const char *role);

/* These take a transaction, and fail the test if they fail. */
const struct dataclass *dataclass_of(struct datastore *datastore, const char *name);
const struct json *json_of(struct datastore *datastore, const char *text);
struct entity get(struct datastore *datastore, const char *dataclass, const char *key);
struct entity add(struct datastore *datastore, const char *dataclass, const char *members);
const struct selection *search(struct datastore *datastore, const char *dataclass,
                               const char *filter);

/* The keys, as "3 - 1" if the second is a hole. */
struct bytes keys_of(const struct selection *selection);

/* Runs `work` in a transaction that must succeed. cmocka cannot leave the committer's thread, so a
 * failed assertion in a write ends the program. */
void reading(struct datastore *datastore, datastore_work *work, void *context);
void writing(struct datastore *datastore, datastore_work *work, void *context);
