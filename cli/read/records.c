#include "cli/read/records.h"

#include "cli/read/layout.h"

static bool has_extension(const char *path, const char *extension)
{
    return bytes_is_nocase(bytes_of(strrchr(path, '.')), extension);
}

static bool is_json(const char *path, struct bytes text, const char *format)
{
    if (format)
        return format[0] == 'j';
    if (has_extension(path, ".json") || has_extension(path, ".jsonl") ||
        has_extension(path, ".ndjson"))
        return true;

    /* A header may start with a bracket too, as in "[ID],[Name]". */
    text = bytes_trim(text);
    if (bytes_starts(text, BYTES("["))) {
        text = bytes_trim(bytes_from(text, 1));
        return !text.len || strchr("{[]", text.ptr[0]) || bytes_starts(text, BYTES("null"));
    }
    return bytes_starts(text, BYTES("{"));
}

struct input *input_open(struct task *task, const char *path, const struct input_options *options,
                         const char *spool_dir)
{
    struct input *input = NEW(task, struct input);
    if (!input || !source_open(task, path, options->encoding, spool_dir, &input->source))
        return NULL;
    input->options = options;
    input->is_table = !is_json(path, input->source.text, options->format);
    return input;
}

bool input_examine(struct task *task, struct input *input, const struct dataclass *dataclass)
{
    input->dataclass = dataclass;
    if (input->table.header)
        return true;
    if (bytes_trim(input->source.text).len > 0)
        return !input->is_table || layout_find(task, input);

    /* No records are no lines. Elsewhere an empty file is more likely a failed export. */
    const char *format = input->options->format;
    if (format ? strcmp(format, "jsonl") == 0 : has_extension(input->source.name, ".jsonl"))
        return true;
    return fail(task, ERR_BAD_INPUT, "%s is empty", input->source.name);
}

bool input_each(struct task *task, struct input *input, const struct record_visitor *visitor)
{
    return input->is_table ? table_records_each(task, input, visitor)
                           : json_records_each(task, input, visitor);
}
