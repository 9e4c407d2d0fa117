#include "cli/read/input.h"

struct bytes input_alias(const struct input *input, struct bytes field)
{
    const struct renaming *renamings = BUF_ITEMS(&input->renamings, struct renaming);
    for (size_t i = 0; i < BUF_COUNT(&input->renamings, struct renaming); i++)
        if (bytes_equal(renamings[i].from, field))
            return renamings[i].to;
    return input_options_name(input->options, field);
}

/* The parser notes where a scalar ends. */
static size_t start_of_value(const char *text, const struct json *value)
{
    if (value->type == JSON_ARRAY || value->type == JSON_OBJECT)
        return value->offset;
    if (value->type != JSON_STRING)
        return value->offset + 1 - MIN(value->text.len, value->offset + 1);
    size_t at = value->offset - 1;
    while (at > 0 && (text[at] != '"' || text[at - 1] == '\\'))
        at--;
    return at;
}

bool input_locate(struct task *task, const struct input *input, const struct record *record,
                  const struct json *member)
{
    const struct source *source = &input->source;
    if (!input->is_table) {
        size_t offset = member ? start_of_value(source->text.ptr + record->base, member) : 0;
        return source_locate(task, source, record->base + offset);
    }
    if (!member)
        return fail_at(task, "%s, line %zu", source->name, source_line(source, record->base));
    return table_locate(task, source, member->offset, (size_t)(member - record->object->first));
}

bool record_is_hole(const struct record *record)
{
    const struct json *object = record->object;
    return object->type == JSON_NULL ||
           (object->count == 1 && bytes_is(object->first->name, "__STAMP") &&
            bytes_is(object->first->text, "0"));
}
