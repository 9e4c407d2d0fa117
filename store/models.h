/* The stored model, parsed once per version. A migration in another process shows in the next
 * transaction; earlier versions stay loaded, since a thread may still be using them. */
#pragma once

#include "store/store.h"

/* Lasts until `task` ends. */
struct model_cache *model_cache_new(struct task *task);

/* Sets `txn->model`. */
bool model_cache_attach(struct model_cache *cache, struct txn *txn);
