/* One record, read into the values of an entity. */
#pragma once

#include "cli/load/fields.h"
#include "core/model/draft.h"

/* What the record says of one attribute. */
struct mention {
    const struct json *member; /* NULL if it says nothing */
    struct bytes content;      /* of a picture or BLOB */
    bool yields; /* a null relation, which a foreign key that leads nowhere shows as */
};

struct entry {
    struct draft *draft;      /* a new entity */
    struct mention *mentions; /* by attribute number - 1 */
};

static inline struct mention *entry_mention(const struct entry *entry,
                                            const struct attribute *attribute)
{
    return &entry->mentions[attribute->number - 1];
}

bool entry_read(struct task *task, struct fields *fields, const struct record *record,
                struct entry *entry);
