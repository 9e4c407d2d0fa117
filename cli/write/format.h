/* The formats of export. Each holds every stored attribute, hidden ones too, and import reads it
 * back unchanged. Dates are ISO 8601; a picture or BLOB is a data: URI. */
#pragma once

#include "store/data/row.h"

struct output {
    struct buf *out;
    struct txn *txn;
    const struct dataclass *dataclass;
    bool has_stamps;
    uint64_t count; /* of entities written so far */
};

struct format {
    void (*begin)(struct output *output);
    void (*write)(struct output *output, struct task *scratch, const struct row *row);
    void (*end)(struct output *output);
};

extern const struct format json_format, json_lines_format, csv_format;

/* The URI of a value that is not null, in quotation marks. */
void output_media(struct output *output, const struct attribute *attribute, const struct row *row);
