/* A foreign key may lead nowhere: its entity may have been deleted, or be still to come. */
#include <inttypes.h>

#include "store/admin/verify/audit.h"
#include "store/data/lookup.h"

static void check_relation(struct audit *audit, const struct attribute *relation)
{
    const struct dataclass *dataclass = relation->owner;
    struct row_reader reader = row_reader_open(audit->data, dataclass);
    struct row row, first = {0};
    uint64_t count = 0;
    for (row.id = 0; row_read_after(&reader, row.id, &row); task_rewind(audit->scratch)) {
        struct bytes key = row_value(&row, relation->foreign_key);
        if (key.len && !lookup_key(audit->data, audit->scratch, relation->target, key) &&
            count++ == 0)
            first = row;
    }
    row_reader_close(&reader);
    if (count)
        audit_note(audit,
                   "%s.%s leads nowhere from %" PRIu64 " %s: there is no %s %.*s for %s %.*s",
                   dataclass->name, relation->name, count, count == 1 ? "entity" : "entities",
                   relation->target->name, SHOW(row_value(&first, relation->foreign_key)),
                   dataclass->name, SHOW(row_value(&first, dataclass->key)));
}

void audit_relations(struct audit *audit)
{
    EACH_DATACLASS (dataclass, audit->data->model)
        EACH_ATTRIBUTE (attribute, dataclass)
            if (attribute->kind == ATTRIBUTE_TO_ONE)
                check_relation(audit, attribute);
}
