/* The database that the targets share. sample.h tells what it holds. */
#pragma once

#include "core/access/roles.h"
#include "store/datastore/database.h"
#include "store/store.h"
#include "tests/fuzz/support/fuzz.h"

/* Opens it as it was made, whatever the last input did to it. */
struct store *database_fresh(void);

/* The same, and from now on it runs the sample's code. */
void database_fresh_with_code(void);

/* Opens it as it is. NULL if it is too damaged for that. */
struct store *database_open(void);
void database_close(void);

/* Opens it anew, with the code in `dir`/code until it is closed or made fresh. */
void database_open_with_code(const char *dir);

/* Its folder, roles and settings, from the first database_fresh on. */
const struct database *database_service(void);

/* Whether anything was committed to data/ since database_fresh. */
bool database_changed(void);

/* Closes it, and returns the first damage that `verify` finds, if any. */
struct bytes database_damage(struct task *task);

/* Closes it, and checks that `verify` finds nothing. */
void database_check_sound(struct task *task);
