/* Group commit, behind store_write. */
#pragma once

#include "store/store.h"

/* For a store whose data/ is open already. It lasts until `task` ends. */
struct commit_queue *commit_queue_new(struct task *task, struct store *store,
                                      const struct settings *settings);
