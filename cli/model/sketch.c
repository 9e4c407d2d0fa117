#include "cli/model/sketch.h"

#include <strings.h>

#include "core/value/encode.h"
#include "core/value/text.h"

enum { ROOM_FOR_SUFFIX = 16 };

struct sketch sketch_make(struct task *task)
{
    return (struct sketch){.task = task, .names = buf_make(task)};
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

struct sketch_class *sketch_add_class(struct sketch *sketch, struct bytes wanted)
{
    struct sketch_class *added = NEW(sketch->task, struct sketch_class);
    if (!added || !(added->name = claim_name(&sketch->names, wanted, NOT_IN_DATACLASS_NAMES)))
        return NULL;
    added->members = added->attributes = added->names = buf_make(sketch->task);
    *(sketch->last ? &sketch->last->next : &sketch->first) = added;
    return sketch->last = added;
}

const char *sketch_add_attribute(struct sketch_class *owner, struct bytes wanted)
{
    const char *name = claim_name(&owner->names, wanted, NOT_IN_ATTRIBUTE_NAMES);
    buf_puts(&owner->attributes, owner->attributes.len ? "},{\"name\":" : "{\"name\":");
    encode_string(&owner->attributes, bytes_of(name));
    return name;
}

static void set_text(struct sketch_class *owner, const char *name, const char *text)
{
    encode_text_member(&owner->attributes, name, bytes_of(text));
}

void sketch_set_flag(struct sketch_class *owner, const char *name, bool value)
{
    buf_printf(&owner->attributes, ",\"%s\":%s", name, value ? "true" : "false");
}

void sketch_set_type(struct sketch_class *owner, enum type type)
{
    set_text(owner, "type", type_table[type].name);
    sketch_set_flag(owner, "simpleDate", type == TYPE_DATE);
}

void sketch_add_counter_key(struct sketch_class *owner)
{
    owner->key =
        sketch_add_attribute(owner, is_taken(&owner->names, "ID") ? BYTES("rowID") : BYTES("ID"));
    sketch_set_type(owner, TYPE_LONG);
    sketch_set_flag(owner, "autosequence", true);
}

const char *sketch_add_to_one(struct sketch_class *many, struct bytes wanted,
                              const struct sketch_class *one, const char *foreign_key)
{
    const char *name = sketch_add_attribute(many, wanted);
    set_text(many, "kind", "relatedEntity");
    set_text(many, "type", one->name);
    set_text(many, "foreignKey", foreign_key);
    return name;
}

const char *sketch_add_to_many(struct sketch_class *one, struct bytes wanted,
                               const struct sketch_class *many, const char *to_one)
{
    const char *name = sketch_add_attribute(one, wanted);
    set_text(one, "kind", "relatedEntities");
    set_text(one, "type", task_format(one->attributes.task, "%sSelection", many->name));
    set_text(one, "path", to_one);
    return name;
}

struct model *sketch_finish(struct sketch *sketch, struct buf *warnings)
{
    struct buf text = buf_make(sketch->task);
    buf_puts(&text, "{\"dataClasses\":[");
    for (const struct sketch_class *each = sketch->first; each; each = each->next) {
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
    return task_failed(sketch->task) ? NULL : model_parse(sketch->task, buf_bytes(&text), warnings);
}
