/* A run of a selection's members, to be read once:
 *
 *     for (enum member member; (member = page_next(&page, task, &entity)) != MEMBER_END;) */
#pragma once

#include "store/datastore/selection.h"

struct page {
    const struct selection *selection;
    size_t skip, count;

    /* Private. */
    const uint32_t *ids;
    size_t position;
    struct row_reader *reader;
};

/* At most `top` members from position `skip`. */
bool selection_page(const struct selection *selection, size_t skip, size_t top, struct page *page);

enum member { MEMBER_END, MEMBER_ENTITY, MEMBER_HOLE };

/* A failure ends the page too. `task` becomes the entity's. */
enum member page_next(struct page *page, struct task *task, struct entity *entity);
