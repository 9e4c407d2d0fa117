/* What is derived from the rows of a dataclass: live bitmap, count, columns and indexes. */
#pragma once

#include "core/model/model.h"
#include "store/kv/kv.h"

/* Raise it when the layout of any of them changes. */
enum { DERIVED_VERSION = 1 };

/* Derives it all anew, and moves sequences past the stored values. Checks no constraint. */
bool derived_rebuild(struct txn *txn, const struct dataclass *dataclass);

/* Removes a dataclass's rows, media, counters and all that is derived. */
bool dataclass_erase(struct txn *txn, const struct dataclass *dataclass);
