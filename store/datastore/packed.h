/* Selections and drafts as plain bytes, for an interpreter that keeps many in its own memory. */
#pragma once

#include "store/datastore/selection.h"

enum packing { PACKED_ALL, PACKED_BITMAP, PACKED_LIST };

struct packed {
    const struct dataclass *dataclass;
    size_t count;
    bool is_ordered;
    bool may_have_holes; /* set it when adding to a list */
    enum packing packing;
    struct bytes members; /* of a PACKED_LIST, the row ids as uint32_t. They may be moved */

    /* Private. */
    uint64_t epoch;
    const struct attribute *alike;
};

/* `members` lives in the datastore's task, or is the selection's own. */
bool selection_pack(const struct selection *selection, struct packed *packed);
bool selection_pack_list(const struct selection *selection, struct packed *packed);

/* A copy in `task`. It is for the transaction that packed it, unless it is a list that
 * `may_have_holes`. */
const struct selection *selection_unpack(struct datastore *datastore, struct task *task,
                                         const struct packed *packed);

/* For an entity that has a draft: has it use `memory`, of that size and aligned for a pointer, and
 * nothing else. */
size_t entity_draft_size(const struct entity *entity);
void entity_move_draft(struct entity *entity, void *memory);
