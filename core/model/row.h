/* A stored entity as it is read, in place. store/data/row.h has the format, and finds rows. */
#pragma once

#include "core/model/model.h"

/* Points into the map, so it is valid until the transaction writes or ends. */
struct row {
    uint32_t id; /* from 1 */
    uint32_t stamp;
    int64_t timestamp;
    size_t slots;
    bool wide, has_checksum;
    const char *ends, *fragments;
};

static inline size_t row_slot_end(const struct row *row, size_t slot)
{
    return row->wide ? load_le32(row->ends + 4 * slot) : load_le16(row->ends + 2 * slot);
}

static inline size_t row_fragments_size(const struct row *row)
{
    return row->slots ? row_slot_end(row, row->slots - 1) : 0;
}

/* The fragment of a storage attribute. */
static inline struct bytes row_value(const struct row *row, const struct attribute *attribute)
{
    size_t slot = attribute->number - 1U;
    if (slot >= row->slots)
        return NO_BYTES;
    size_t start = slot ? row_slot_end(row, slot - 1) : 0;
    return (struct bytes){row->fragments + start, row_slot_end(row, slot) - start};
}
