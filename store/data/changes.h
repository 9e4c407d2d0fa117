/* Walks the changes to some tracked dataclasses, in the order of their global stamps.
 *
 * Nothing is stored for this but the stamps' indexes, which it merges. So of an entity's saves it
 * finds only the last. It reads one snapshot, and must not outlast a write. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

enum change_kind { CHANGE_SAVE, CHANGE_DELETE, CHANGE_RESET };

struct change {
    enum change_kind kind;
    const struct dataclass *dataclass;
    int64_t stamp;
    uint32_t row;     /* of a save */
    struct bytes key; /* of a delete: the fragment of a string */
};

/* From the stamp `from` on. It lives in the transaction's task. */
struct changes *changes_open(struct txn *txn, int64_t from);

/* With `visible` rows, the walk has only their saves, and no deletes. If a reset of the dataclass
 * lies ahead, the walk has nothing of it before that. Returns whether one does. */
bool changes_include(struct changes *changes, const struct dataclass *dataclass,
                     const rowset *visible);

/* False at the end, and on failure. */
bool changes_next(struct changes *changes, struct change *change);
