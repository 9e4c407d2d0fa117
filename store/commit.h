/* Group commit, behind store_write and store_write_sets. */
#pragma once

#include "conf/settings.h"
#include "store/models.h"

enum ending { ENDING_ROLLBACK, ENDING_COMMIT };

typedef enum ending write_work(struct txn *txn, void *argument);

static inline enum ending commit_if(bool succeeded)
{
    return succeeded ? ENDING_COMMIT : ENDING_ROLLBACK;
}

/* For data/ with its `models`, or for sets/ with NULL. It lasts until `task` ends. */
struct commit_queue *commit_queue_new(struct task *task, struct env *env,
                                      struct model_cache *models, const struct settings *settings);

bool commit_queue_run(struct commit_queue *queue, struct task *task, write_work *work,
                      void *argument);
