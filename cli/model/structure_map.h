/* The tables and fields of a 4D structure, and what each has become in the model. */
#pragma once

#include "cli/model/model_builder.h"
#include "cli/model/xml.h"

struct mapped_field {
    const struct element *source;
    struct mapped_table *table;
    const char *name; /* NULL if it is left out */
    enum type type;
    bool unique, has_index, has_keyword_index;
};

struct mapped_table {
    const struct element *source;
    struct class_builder *builder; /* NULL if it is left out */
    struct mapped_field *fields;
    size_t field_count;
    const struct mapped_field *key, *global_stamp;
    struct buf indexes; /* the items of its "indexes" array */
    size_t index_count;
};

struct structure {
    const struct element *base;
    struct model_builder builder;
    struct buf *warnings;
    struct mapped_table *tables;
    size_t table_count;
};

static inline struct bytes name_of(const struct element *element)
{
    return xml_attribute(element, "name");
}

static inline bool is_keyword_index(const struct element *index)
{
    return bytes_is(xml_attribute(index, "kind"), "keywords");
}

/* The field of `table` with this uuid, or failing that this name. NULL if there is none. */
struct mapped_field *structure_field(const struct mapped_table *table, struct bytes uuid,
                                     struct bytes name);

/* The same for a field_ref element, which names the table too. */
struct mapped_field *structure_resolve(const struct structure *structure,
                                       const struct element *reference);

/* Adds the line "<table>.<item>: <message>". `item` may be absent. */
void structure_warn(struct structure *structure, const struct element *table, struct bytes item,
                    const char *format, ...) __attribute__((format(printf, 4, 5)));
