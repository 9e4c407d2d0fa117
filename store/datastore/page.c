#include "store/datastore/page.h"

#include "store/datastore/internal.h"

bool selection_page(const struct selection *selection, size_t skip, size_t top, struct page *page)
{
    struct rowlist slice;
    struct dataclass_state *state =
        selection ? transaction_state(selection->datastore->transaction, selection->dataclass)
                  : NULL;
    if (!state || !members_slice(selection, skip, top, &slice))
        return false;
    if (!state->reader.cursor)
        state->reader =
            row_reader_open(selection->datastore->transaction->view.txn, selection->dataclass);
    *page = (struct page){.selection = selection,
                          .skip = skip,
                          .count = slice.count,
                          .ids = slice.ids,
                          .reader = &state->reader};
    return true;
}

enum member page_next(struct page *page, struct task *task, struct entity *entity)
{
    const struct selection *selection = page->selection;
    struct transaction *transaction = selection->datastore->transaction;
    if (page->position == page->count || !task_may_continue(task, page->position))
        return MEMBER_END;
    /* A drop may have taken the row that the cursor stood on. */
    if (transaction->writes)
        page->reader->at = 0;

    uint32_t id = page->ids[page->position++];
    entity_init(entity, selection->datastore, task, selection->dataclass);
    if (view_shows(&transaction->view, selection->dataclass, id) &&
        row_read(page->reader, id, &entity->row))
        return MEMBER_ENTITY;
    return task_failed(task) ? MEMBER_END : MEMBER_HOLE;
}
