/* Group commit, behind store_write. */
#pragma once

#include "conf/settings.h"
#include "store/models.h"

enum ending { ENDING_ROLLBACK, ENDING_COMMIT };

typedef enum ending write_work(struct txn *txn, void *argument);

/* It lasts until `task` ends. */
struct commit_queue *commit_queue_new(struct task *task, struct env *data,
                                      struct model_cache *models, const struct settings *settings);

bool commit_queue_run(struct commit_queue *queue, struct task *task, write_work *work,
                      void *argument);
