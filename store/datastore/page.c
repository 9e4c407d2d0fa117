#include "store/datastore/page.h"

#include "store/datastore/internal.h"

bool selection_page(const struct selection *selection, size_t skip, size_t top, struct page *page)
{
    struct rowlist slice;
    struct row_reader *reader = selection ? NEW(selection->task, struct row_reader) : NULL;
    if (!reader || !members_slice(selection, skip, top, &slice))
        return false;
    *page = (struct page){.selection = selection,
                          .skip = skip,
                          .count = slice.count,
                          .ids = slice.ids,
                          .reader = reader};
    return true;
}

enum member page_next(struct page *page, struct task *task, struct entity *entity)
{
    const struct selection *selection = page->selection;
    struct transaction *transaction = selection->datastore->transaction;
    struct row_reader *reader = page->reader;
    if (page->position == page->count || !task_may_continue(task, page->position)) {
        row_reader_close(reader);
        reader->cursor = NULL;
        return MEMBER_END;
    }
    if (!reader->cursor)
        *reader = row_reader_open(transaction->view.txn, selection->dataclass);
    /* A drop may have taken the row that the cursor stood on. */
    if (transaction->writes)
        reader->at = 0;

    uint32_t id = page->ids[page->position++];
    *entity = (struct entity){.datastore = selection->datastore,
                              .task = task,
                              .dataclass = selection->dataclass,
                              .changes = transaction->changes};
    if (view_shows(&transaction->view, selection->dataclass, id) &&
        row_read(reader, id, &entity->row))
        return MEMBER_ENTITY;
    return task_failed(task) ? MEMBER_END : MEMBER_HOLE;
}
