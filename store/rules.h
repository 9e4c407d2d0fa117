/* The rules by which a database's indexes and columns were derived. */
#pragma once

#include "store/kv/kv.h"

/* Whether they are this build's. It is cheap enough for every transaction. */
bool store_derived_is_current(struct txn *txn);

/* Whether they are those of layout1.h, with text folded as this build does. */
bool store_derived_is_layout1(struct txn *txn);

/* Records that they are this build's. */
bool store_mark_derived(struct txn *txn);
