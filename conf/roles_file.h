/* DIR/roles.json. */
#pragma once

#include "core/access/roles.h"

#define ROLES_FILE "roles.json"

/* The roles live in `task`. A missing or malformed file is an error: guessing could expose data. */
const struct roles *roles_load(struct task *task, const char *dir);
