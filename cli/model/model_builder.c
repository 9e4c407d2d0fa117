#include "cli/model/model_builder.h"

#include <strings.h>

#include "core/value/encode.h"
#include "core/value/text.h"

enum { ROOM_FOR_SUFFIX = 16 };

struct model_builder builder_make(struct task *task)
{
    return (struct model_builder){.task = task, .names = buf_make(task)};
}

/* Without regard to case, as roles.json compares them. */
static bool is_taken(const struct buf *names, const char *name)
{
    for (size_t i = 0; i < BUF_COUNT(names, const char *); i++)
        if (strcasecmp(BUF_ITEMS(names, const char *)[i], name) == 0)
            return true;
    return false;
}

static const char *claim_name(struct buf *names, struct bytes wanted, const char *forbidden)
{
    wanted.len = MIN(wanted.len, (size_t)(MAX_NAME_SIZE - ROOM_FOR_SUFFIX));
    wanted.len = text_valid_length(wanted);
    wanted = bytes_trim(wanted);
    char *stem = task_copy(names->task, wanted.len ? wanted : BYTES("unnamed"));
    if (!stem)
        return NULL;
    for (size_t i = 0; i < wanted.len; i++)
        if ((unsigned char)stem[i] < ' ' || stem[i] == 0x7F || strchr(forbidden, stem[i]) ||
            (i == 0 && stem[i] == '$'))
            stem[i] = '_';
    while (stem[0] == '_' && stem[1] == '_')
        stem++;

    const char *name = stem;
    for (size_t n = 2; name && is_taken(names, name); n++)
        name = task_format(names->task, "%s_%zu", stem, n);
    if (name)
        buf_append(names, &name, sizeof(void *));
    return name;
}

struct class_builder *builder_add_class(struct model_builder *builder, struct bytes wanted)
{
    struct class_builder *added = NEW(builder->task, struct class_builder);
    if (!added || !(added->name = claim_name(&builder->names, wanted, NOT_IN_DATACLASS_NAMES)))
        return NULL;
    added->members = added->attributes = added->names = buf_make(builder->task);
    *(builder->last ? &builder->last->next : &builder->first) = added;
    return builder->last = added;
}

static const char *open_attribute(struct class_builder *owner, const char *name)
{
    buf_puts(&owner->attributes, owner->attributes.len ? "},{\"name\":" : "{\"name\":");
    encode_string(&owner->attributes, bytes_of(name));
    return name;
}

const char *builder_add_attribute(struct class_builder *owner, struct bytes wanted)
{
    return open_attribute(owner, claim_name(&owner->names, wanted, NOT_IN_ATTRIBUTE_NAMES));
}

static void set_text(struct class_builder *owner, const char *name, const char *text)
{
    encode_text_member(&owner->attributes, name, bytes_of(text));
}

void builder_set_flag(struct class_builder *owner, const char *name, bool value)
{
    buf_printf(&owner->attributes, ",\"%s\":%s", name, value ? "true" : "false");
}

void builder_set_type(struct class_builder *owner, enum type type)
{
    set_text(owner, "type", type_table[type].name);
    builder_set_flag(owner, "simpleDate", type == TYPE_DATE);
}

void builder_add_global_stamp(struct class_builder *owner)
{
    open_attribute(owner, GLOBAL_STAMP);
    builder_set_type(owner, TYPE_LONG64);
}

void builder_add_counter_key(struct class_builder *owner)
{
    owner->key =
        builder_add_attribute(owner, is_taken(&owner->names, "ID") ? BYTES("rowID") : BYTES("ID"));
    builder_set_type(owner, TYPE_LONG);
    builder_set_flag(owner, "autosequence", true);
}

const char *builder_add_to_one(struct class_builder *many, struct bytes wanted,
                               const struct class_builder *one, const char *foreign_key)
{
    const char *name = builder_add_attribute(many, wanted);
    set_text(many, "kind", "relatedEntity");
    set_text(many, "type", one->name);
    set_text(many, "foreignKey", foreign_key);
    return name;
}

const char *builder_add_to_many(struct class_builder *one, struct bytes wanted,
                                const struct class_builder *many, const char *to_one)
{
    const char *name = builder_add_attribute(one, wanted);
    set_text(one, "kind", "relatedEntities");
    set_text(one, "type", task_format(one->attributes.task, "%sSelection", many->name));
    set_text(one, "path", to_one);
    return name;
}

struct model *builder_finish(struct model_builder *builder, struct buf *warnings)
{
    struct buf text = buf_make(builder->task);
    buf_puts(&text, "{\"dataClasses\":[");
    for (const struct class_builder *each = builder->first; each; each = each->next) {
        buf_puts(&text, "{\"name\":");
        encode_string(&text, bytes_of(each->name));
        buf_put(&text, buf_bytes(&each->members));
        buf_puts(&text, ",\"key\":[{\"name\":");
        encode_string(&text, bytes_of(each->key));
        buf_puts(&text, "}],\"attributes\":[");
        buf_put(&text, buf_bytes(&each->attributes));
        buf_puts(&text, each->next ? "}]}," : "}]}");
    }
    buf_puts(&text, "]}");
    return task_failed(builder->task) ? NULL
                                      : model_parse(builder->task, buf_bytes(&text), warnings);
}
