#include "store/datastore/packed.h"

#include "store/data/counters.h"
#include "store/data/live.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

static struct packed header_of(const struct selection *selection, enum packing packing)
{
    return (struct packed){.dataclass = selection->dataclass,
                           .count = selection->count,
                           .is_ordered = selection->is_ordered,
                           .may_have_holes = selection->may_have_holes,
                           .packing = packing,
                           .epoch = selection->epoch,
                           .alike = selection->alike};
}

bool selection_pack_list(const struct selection *selection, struct packed *packed)
{
    struct rowlist list;
    if (!selection || !members_slice(selection, 0, SIZE_MAX, &list))
        return false;
    *packed = header_of(selection, PACKED_LIST);
    packed->members = (struct bytes){(const char *)list.ids, list.count * sizeof *list.ids};
    return true;
}

bool selection_pack(const struct selection *selection, struct packed *packed)
{
    if (!selection || selection->is_ordered || selection->form == MEMBERS_LIST)
        return selection_pack_list(selection, packed);
    /* In a write, "all" must not come to mean entities that are made later. */
    const struct datastore *datastore = selection->datastore;
    if (selection->form == MEMBERS_ALL &&
        (!datastore->transaction->writes || (datastore->frame && datastore->frame->computes))) {
        *packed = header_of(selection, PACKED_ALL);
        return true;
    }
    const rowset *rows = members_bitmap(selection);
    char *bytes = rows ? task_alloc(selection->datastore->task,
                                    roaring_bitmap_portable_size_in_bytes(rows), 1)
                       : NULL;
    *packed = header_of(selection, PACKED_BITMAP);
    packed->members =
        (struct bytes){bytes, bytes ? roaring_bitmap_portable_serialize(rows, bytes) : 0};
    return bytes != NULL;
}

const struct selection *selection_unpack(struct datastore *datastore, struct task *task,
                                         const struct packed *packed)
{
    struct view *view = &datastore->transaction->view;
    struct bytes members = packed->members;
    struct selection selection = {.datastore = datastore,
                                  .dataclass = packed->dataclass,
                                  .count = packed->count,
                                  .is_ordered = packed->is_ordered,
                                  .task = task,
                                  .form = MEMBERS_BITMAP,
                                  .alike = packed->alike,
                                  .may_have_holes =
                                      packed->may_have_holes || packed->epoch != view->epoch};
    if (packed->packing == PACKED_LIST) {
        selection.form = MEMBERS_LIST;
        selection.list =
            (struct rowlist){task_alloc(task, packed->count, sizeof(uint32_t)), packed->count};
        if (selection.list.ids && members.len)
            memcpy(selection.list.ids, members.ptr, members.len);
    } else if (packed->packing == PACKED_BITMAP) {
        selection.rows =
            rowset_adopt(task, roaring_bitmap_portable_deserialize_safe(members.ptr, members.len));
    } else if (view_filtered(view, packed->dataclass)) {
        selection.rows = live_rows(view->txn, task, packed->dataclass);
        selection.may_have_holes = true;
    } else {
        selection.form = MEMBERS_ALL;
        selection.count = counters_get(view->txn, packed->dataclass).live;
        selection.may_have_holes = false;
    }
    return members_new(&selection);
}

static bool is_shared(const struct draft *draft, size_t slot)
{
    return draft->before && bytes_equal(draft->values[slot], draft->before[slot]);
}

size_t entity_draft_size(const struct entity *entity)
{
    const struct draft *draft = entity->draft;
    size_t slots = entity->dataclass->slot_count;
    size_t size =
        sizeof *draft + 2 * slots * sizeof *draft->values + dataclass_width(entity->dataclass);
    for (size_t i = 0; i < slots; i++)
        size += (draft->before ? draft->before[i].len : 0) +
                (is_shared(draft, i) ? 0 : draft->values[i].len);
    return size;
}

static struct bytes place(char **at, struct bytes content)
{
    struct bytes placed = {*at, content.len};
    if (content.len)
        memcpy(*at, content.ptr, content.len);
    *at += content.len;
    return placed;
}

void entity_move_draft(struct entity *entity, void *memory)
{
    const struct draft *old = entity->draft;
    size_t slots = entity->dataclass->slot_count, width = dataclass_width(entity->dataclass);
    struct draft *draft = memory;
    *draft = *old;
    draft->values = (struct bytes *)(draft + 1);
    draft->before = old->before ? draft->values + slots : NULL;
    entity->touched = memcpy(draft->values + 2 * slots, entity->touched, width);
    entity->draft = draft;

    char *at = (char *)entity->touched + width;
    for (size_t i = 0; i < slots; i++) {
        if (old->before)
            draft->before[i] = place(&at, old->before[i]);
        draft->values[i] =
            old->before && is_shared(old, i) ? draft->before[i] : place(&at, old->values[i]);
    }
}
