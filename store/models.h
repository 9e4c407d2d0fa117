/* The stored model, parsed once per version. A migration in another process shows in the next
 * transaction; earlier versions stay loaded, since a thread may still be using them. */
#pragma once

#include "core/model/code.h"
#include "store/kv/kv.h"

/* Lasts until `task` ends. */
struct model_cache *model_cache_new(struct task *task);

/* Sets `txn->model` and returns `txn`, or aborts it. Takes and returns the NULL of a failure. */
struct txn *model_cache_attach(struct model_cache *cache, struct txn *txn);

/* Binds `code` to every model, loaded or yet to be. Call it once, before other threads use the
 * cache. A transaction whose model the code does not fit is then refused. */
bool model_cache_bind(struct model_cache *cache, struct task *task, const struct code *code);

/* From now on model_cache_attach refuses a transaction whose indexes and columns follow other rules
 * than this build's, as they do once another release has rebuilt them. */
void model_cache_require_own_rules(struct model_cache *cache);

/* As model_cache_attach, whatever the rules. */
struct txn *model_cache_attach_any(struct model_cache *cache, struct txn *txn);

/* Programs of layout 1 look at the rules only when they open a database. But each transaction of
 * theirs fails if the model's version is longer than an id, so one more byte there shuts them out.
 * A snapshot goes without it, since its readers are promised an id. */
bool store_shut_out_layout1(struct txn *txn, bool is_shut_out);
bool store_layout1_is_shut_out(struct txn *txn);

/* Replaces the model for transactions that begin after the commit, in every process. The caller
 * brings rows and derived data in line, and numbers new dataclasses above store_highest_number. */
bool store_put_model(struct txn *txn, const struct model *model);

/* The highest number that a dataclass has ever had here. Sets name theirs by it. */
uint16_t store_highest_number(struct txn *txn);
