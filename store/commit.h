/* Group commit, behind store_write. */
#pragma once

#include "store/store.h"

struct commit_queue *commit_queue_new(struct task *task, const struct settings *settings);
