#include "core/access/catalog.h"

#include "core/value/encode.h"

struct view {
    struct buf *out;
    const struct access *access;
    const char *suffix;
    bool whole; /* the stored form */
};

static bool shows(const struct view *view, const struct attribute *attribute)
{
    if (attribute->implicit || view->whole)
        return !attribute->implicit;
    if (attribute_is_relation(attribute) && !access_describes(view->access, attribute->target))
        return false;
    return attribute == attribute->owner->key || access_shows(view->access, attribute);
}

static void write_text(const struct view *view, const char *name, const char *text)
{
    encode_text_member(view->out, name, bytes_of(text));
}

static void write_flag(const struct view *view, const char *name, bool flag)
{
    if (flag)
        buf_printf(view->out, ",\"%s\":true", name);
}

static void write_scope(const struct view *view, bool exposed)
{
    if (!view->whole)
        write_text(view, "scope", "public");
    else if (!exposed)
        buf_puts(view->out, ",\"exposed\":false");
}

static void write_collection(const struct view *view, const char *member,
                             const struct dataclass *dataclass)
{
    const char *chosen = dataclass->collection_name;
    buf_printf(view->out, ",\"%s\":\"", member);
    encode_characters(view->out, bytes_of(chosen ? chosen : dataclass->name));
    buf_printf(view->out, "%s\"", chosen ? "" : view->suffix);
}

static void write_type(const struct view *view, const struct attribute *attribute)
{
    write_text(view, "type", type_table[attribute->type].name);
    write_flag(view, "identifying", attribute == attribute->owner->key);
    write_flag(view, "simpleDate", attribute->type == TYPE_DATE);
}

static void write_constraints(const struct view *view, const struct attribute *attribute)
{
    write_flag(view, "unique", attribute->unique);
    write_flag(view, "not_null", attribute->not_null);
}

static void write_storage(const struct view *view, const struct attribute *attribute)
{
    write_flag(view, "indexed", attribute->indexed);
    write_constraints(view, attribute);
    write_flag(view, "autosequence", attribute->autosequence);
    write_flag(view, "autogenerate", attribute->autogenerate);
    write_type(view, attribute);
    write_flag(view, "readOnly", attribute->read_only);
    write_flag(view, "multiLine", attribute->multi_line);
    if (attribute->max_length)
        encode_int_member(view->out, "maxLength", attribute->max_length);
}

static void write_alias(const struct view *view, const struct attribute *alias)
{
    write_type(view, alias);
    buf_puts(view->out, ",\"path\":\"");
    for (size_t i = 0; i < alias->step_count; i++) {
        buf_puts(view->out, i ? "." : "");
        encode_characters(view->out, bytes_of(alias->steps[i]->name));
    }
    buf_putc(view->out, '"');
    write_flag(view, "readOnly", !view->whole);
}

static void write_to_one(const struct view *view, const struct attribute *relation)
{
    if (relation->foreign_key->implicit)
        write_constraints(view, relation->foreign_key);
    write_text(view, "type", relation->target->name);
    write_text(view, "path", relation->target->name);
    write_flag(view, "readOnly", relation->read_only);
    if (shows(view, relation->foreign_key))
        write_text(view, "foreignKey", relation->foreign_key->name);
    if (!view->whole && relation->inverse && shows(view, relation->inverse))
        write_text(view, "inverseName", relation->inverse->name);
    if (relation->on_delete != ON_DELETE_NONE)
        write_text(view, "onDelete",
                   relation->on_delete == ON_DELETE_REJECT ? "reject" : "cascade");
}

static void write_to_many(const struct view *view, const struct attribute *relation)
{
    write_collection(view, "type", relation->target);
    write_flag(view, "reversePath", !view->whole);
    if (shows(view, relation->inverse))
        write_text(view, "path", relation->inverse->name);
}

static void write_attribute(const struct view *view, const struct attribute *attribute)
{
    static const struct {
        const char *name;
        void (*write)(const struct view *, const struct attribute *);
    } kinds[] = {
        [ATTRIBUTE_STORAGE] = {"storage", write_storage},
        [ATTRIBUTE_ALIAS] = {"alias", write_alias},
        [ATTRIBUTE_TO_ONE] = {"relatedEntity", write_to_one},
        [ATTRIBUTE_TO_MANY] = {"relatedEntities", write_to_many},
    };
    bool holds_key = attribute->kind == ATTRIBUTE_TO_ONE && attribute->foreign_key->implicit;
    uint16_t number = holds_key && view->whole ? attribute->foreign_key->number : attribute->number;

    buf_puts(view->out, "{\"name\":");
    encode_string(view->out, bytes_of(attribute->name));
    write_text(view, "kind", kinds[attribute->kind].name);
    if (number)
        encode_int_member(view->out, "fieldPos", number);
    write_scope(view, attribute->exposed);
    kinds[attribute->kind].write(view, attribute);
    buf_putc(view->out, '}');
}

static bool shows_composite(const struct view *view, const struct index *index)
{
    bool shown = index->width > 1;
    for (size_t i = 0; shown && i < index->width; i++) {
        const struct attribute *attribute = index->attributes[i];
        shown = shows(view, dataclass_attribute(index->owner, bytes_of(attribute->name)));
    }
    return shown;
}

static void write_composites(const struct view *view, const struct dataclass *dataclass)
{
    bool none = true;
    EACH_INDEX (index, dataclass) {
        if (!shows_composite(view, index))
            continue;
        buf_puts(view->out, none ? ",\"indexes\":[" : ",");
        none = false;
        for (size_t i = 0; i < index->width; i++) {
            buf_putc(view->out, i ? ',' : '[');
            encode_string(view->out, bytes_of(index->attributes[i]->name));
        }
        buf_putc(view->out, ']');
    }
    buf_puts(view->out, none ? "" : "]");
}

static void write_dataclass(const struct view *view, const struct dataclass *dataclass)
{
    struct buf *out = view->out;
    buf_puts(out, "{\"name\":");
    encode_string(out, bytes_of(dataclass->name));
    if (!view->whole)
        write_text(view, "className", dataclass->name);
    if (!view->whole || dataclass->collection_name)
        write_collection(view, "collectionName", dataclass);
    encode_int_member(out, "tableNumber", dataclass->number);
    write_scope(view, dataclass->exposed);
    if (!view->whole) {
        buf_puts(out, ",\"dataURI\":\"/rest/");
        encode_url_piece(out, bytes_of(dataclass->name));
        buf_putc(out, '"');
    }
    if (dataclass->default_top)
        encode_int_member(out, "defaultTopSize", dataclass->default_top);

    bool first = true;
    buf_puts(out, ",\"attributes\":[");
    EACH_ATTRIBUTE (attribute, dataclass) {
        if (shows(view, attribute)) {
            encode_comma(out, &first);
            write_attribute(view, attribute);
        }
    }
    buf_puts(out, "],\"key\":[{\"name\":");
    encode_string(out, bytes_of(dataclass->key->name));
    buf_puts(out, "}]");
    write_composites(view, dataclass);
    buf_putc(out, '}');
}

void catalog_write_model(struct buf *out, const struct model *model)
{
    struct view view = {out, NULL, "Selection", true};
    bool first = true;
    buf_puts(out, "{\"dataClasses\":[");
    EACH_DATACLASS (dataclass, model) {
        encode_comma(out, &first);
        write_dataclass(&view, dataclass);
    }
    buf_puts(out, "]}");
}

void catalog_write_dataclass(struct buf *out, const struct dataclass *dataclass,
                             const struct access *access, const char *suffix)
{
    write_dataclass(&(struct view){out, access, suffix, false}, dataclass);
}
