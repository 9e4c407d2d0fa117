/* The roles and code that all hosts of a cluster use. They lie in `meta` of data/, so they change
 * at one position of the log, like any other data. */
#pragma once

#include "core/model/code.h"
#include "store/kv/kv.h"

struct publication {
    struct bytes roles_text;
    struct code_files code;
    struct bytes settings_text; /* the publisher's, for hosts that join */
};

/* As DIR has them now. The roles are absent if there is no such file. */
bool publication_read_folder(struct task *task, const char *dir, struct publication *publication);

/* A hash of the roles and code. 0 on failure. */
uint64_t publication_hash(struct task *task, const struct publication *publication);

bool publication_put(struct txn *txn, const struct publication *publication);

/* A copy, in `task`. */
bool publication_get(struct txn *txn, struct task *task, struct publication *publication);

/* The hash of what is published. */
uint64_t publication_edition(struct txn *txn);
