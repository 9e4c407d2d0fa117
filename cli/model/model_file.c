#include "cli/model/model_file.h"

#include "cli/model/structure.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "core/access/catalog.h"
#include "core/value/encode.h"

bool model_file_read(struct task *task, const char *path, struct model_file *file)
{
    struct bytes text;
    struct buf warnings = buf_make(task);
    if (!file_read_text(task, path, false, &text))
        return false;
    if (!bytes_trim(text).len)
        return fail(task, ERR_BAD_INPUT, "%s is empty", path);
    file->is_structure = bytes_starts(bytes_trim(text), BYTES("<"));
    file->model = file->is_structure ? structure_parse(task, bytes_trim(text), &warnings)
                                     : model_parse(task, text, &warnings);
    if (!file->model)
        return fail_at(task, "%s", path);
    say_lines("warning: ", buf_bytes(&warnings));
    return true;
}

static void write_member(struct buf *out, const struct json *member, bool *first)
{
    buf_puts(out, *first ? "" : ", ");
    *first = false;
    encode_string(out, member->name);
    buf_puts(out, ": ");
    encode_tree(out, member);
}

static void write_attribute(struct buf *out, const struct json *attribute)
{
    bool first = true;
    buf_puts(out, "\n    {");
    JSON_EACH (member, attribute)
        if (!bytes_is(member->name, "identifying") &&
            !(bytes_is(member->name, "kind") && bytes_is(member->text, "storage")))
            write_member(out, member, &first);
    buf_puts(out, attribute->next ? "}," : "}");
}

static void write_dataclass(struct buf *out, const struct json *dataclass)
{
    const struct json *attributes = json_member(dataclass, "attributes");
    bool first = true;
    buf_puts(out, "\n  {");
    JSON_EACH (member, dataclass)
        if (member != attributes)
            write_member(out, member, &first);
    buf_puts(out, ", \"attributes\": [");
    JSON_EACH (attribute, attributes)
        write_attribute(out, attribute);
    buf_puts(out, dataclass->next ? "\n  ]}," : "\n  ]}");
}

bool model_file_write(struct buf *out, const struct model *model)
{
    struct buf compact = buf_make(out->task);
    catalog_write_model(&compact, model);
    const struct json *root = compact.failed ? NULL : json_parse(out->task, buf_bytes(&compact));
    if (!root)
        return false;
    buf_puts(out, "{\"dataClasses\": [");
    JSON_EACH (dataclass, root->first)
        write_dataclass(out, dataclass);
    buf_puts(out, "\n]}\n");
    return !out->failed;
}
