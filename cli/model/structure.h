/* Makes a model of a 4D structure file, catalog.4DCatalog. */
#pragma once

#include "cli/model/sketch.h"
#include "cli/model/xml.h"

/* Takes all that can be mapped. Each thing that cannot gets a line in `warnings`. */
struct model *structure_parse(struct task *task, struct bytes text, struct buf *warnings);

/* The rest is shared by structure.c, which maps tables, and structure_links.c. */

struct mapped_field {
    const struct element *source;
    struct mapped_table *table;
    const char *name; /* NULL if it is left out */
    enum type type;
    bool unique;
};

struct mapped_table {
    const struct element *source;
    struct sketch_class *sketch; /* NULL if it is left out */
    struct mapped_field *fields;
    size_t field_count;
    const struct mapped_field *key;
    struct buf indexes; /* the items of its "indexes" array */
    size_t index_count;
};

struct structure {
    const struct element *base;
    struct sketch sketch;
    struct buf *warnings;
    struct mapped_table *tables;
    size_t table_count;
};

/* The field of `table` with this uuid, or failing that this name. NULL if there is none. */
struct mapped_field *structure_field(const struct mapped_table *table, struct bytes uuid,
                                     struct bytes name);

/* The same for a field_ref element, which names the table too. */
struct mapped_field *structure_resolve(const struct structure *structure,
                                       const struct element *reference);

/* Adds the line "<table>.<item>: <message>". `item` may be absent. */
void structure_warn(struct structure *structure, const struct element *table, struct bytes item,
                    const char *format, ...) __attribute__((format(printf, 4, 5)));

void structure_map_index(struct structure *structure, const struct element *index);
void structure_map_relation(struct structure *structure, const struct element *relation);
