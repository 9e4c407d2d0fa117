#include "cli/model/structure_map.h"

#include <stdarg.h>
#include <stdio.h>

void structure_warn(struct structure *structure, const struct element *table, struct bytes item,
                    const char *format, ...)
{
    char line[2 * ERROR_MESSAGE_SIZE];
    int used = snprintf(line, sizeof line, "%.*s%s%.*s: ", SHOW(name_of(table)),
                        item.ptr ? "." : "", SHOW(item));
    va_list args;
    va_start(args, format);
    vsnprintf(line + used, sizeof line - (size_t)used, format, args);
    va_end(args);
    for (char *end; (end = strchr(line, '\n'));)
        *end = ' ';
    buf_printf(structure->warnings, "%s\n", line);
}

static bool has(const struct element *element, const char *attribute, struct bytes value)
{
    return value.len && bytes_equal_nocase(xml_attribute(element, attribute), value);
}

struct mapped_field *structure_field(const struct mapped_table *table, struct bytes uuid,
                                     struct bytes name)
{
    struct mapped_field *named = NULL;
    for (size_t i = 0; i < table->field_count; i++) {
        if (has(table->fields[i].source, "uuid", uuid))
            return &table->fields[i];
        if (!named && has(table->fields[i].source, "name", name))
            named = &table->fields[i];
    }
    return named;
}

struct mapped_field *structure_resolve(const struct structure *structure,
                                       const struct element *reference)
{
    const struct element *wanted = xml_child(reference, "table_ref");
    const struct mapped_table *table = NULL;
    for (size_t i = 0; i < structure->table_count; i++) {
        const struct element *source = structure->tables[i].source;
        if (has(source, "uuid", xml_attribute(wanted, "uuid")) ||
            (!table && has(source, "name", name_of(wanted))))
            table = &structure->tables[i];
    }
    return table ? structure_field(table, xml_attribute(reference, "uuid"), name_of(reference))
                 : NULL;
}
