#include "core/access/catalog.h"

#include "core/value/encode.h"

struct rendering {
    struct buf *out;
    const struct access *access;
    const char *suffix;
    bool whole; /* the stored form */
};

static bool shows(const struct rendering *rendering, const struct attribute *attribute)
{
    if (attribute->implicit || rendering->whole)
        return !attribute->implicit && !attribute->computed;
    if (attribute_is_relation(attribute) && !access_describes(rendering->access, attribute->target))
        return false;
    return attribute == attribute->owner->key || access_shows(rendering->access, attribute);
}

static void write_text(const struct rendering *rendering, const char *name, const char *text)
{
    encode_text_member(rendering->out, name, bytes_of(text));
}

static void write_flag(const struct rendering *rendering, const char *name, bool flag)
{
    if (flag)
        buf_printf(rendering->out, ",\"%s\":true", name);
}

static void write_scope(const struct rendering *rendering, bool exposed)
{
    if (!rendering->whole)
        write_text(rendering, "scope", "public");
    else if (!exposed)
        buf_puts(rendering->out, ",\"exposed\":false");
}

static void write_collection(const struct rendering *rendering, const char *member,
                             const struct dataclass *dataclass)
{
    const char *chosen = dataclass->collection_name;
    buf_printf(rendering->out, ",\"%s\":\"", member);
    encode_characters(rendering->out, bytes_of(chosen ? chosen : dataclass->name));
    buf_printf(rendering->out, "%s\"", chosen ? "" : rendering->suffix);
}

static void write_type(const struct rendering *rendering, const struct attribute *attribute)
{
    write_text(rendering, "type", type_table[attribute->type].name);
    write_flag(rendering, "identifying", attribute == attribute->owner->key);
    write_flag(rendering, "simpleDate", attribute->type == TYPE_DATE);
}

static void write_constraints(const struct rendering *rendering, const struct attribute *attribute)
{
    write_flag(rendering, "unique", attribute->unique);
    write_flag(rendering, "not_null", attribute->not_null);
}

static void write_storage(const struct rendering *rendering, const struct attribute *attribute)
{
    bool is_object = attribute->type == TYPE_OBJECT;
    write_flag(rendering, "indexed", is_object ? attribute->has_terms : attribute->indexed);
    write_flag(rendering, "keywordIndexed", !is_object && attribute->has_terms);
    write_constraints(rendering, attribute);
    write_flag(rendering, "autosequence", attribute->autosequence);
    write_flag(rendering, "autogenerate", attribute->autogenerate);
    write_type(rendering, attribute);
    write_flag(rendering, "readOnly", attribute->read_only);
    write_flag(rendering, "multiLine", attribute->multi_line);
    if (attribute->max_length)
        encode_int_member(rendering->out, "maxLength", attribute->max_length);
}

static void write_alias(const struct rendering *rendering, const struct attribute *alias)
{
    write_type(rendering, alias);
    buf_puts(rendering->out, ",\"path\":\"");
    for (size_t i = 0; i < alias->step_count; i++) {
        buf_puts(rendering->out, i ? "." : "");
        encode_characters(rendering->out, bytes_of(alias->steps[i]->name));
    }
    buf_putc(rendering->out, '"');
    write_flag(rendering, "readOnly", !rendering->whole);
}

static void write_to_one(const struct rendering *rendering, const struct attribute *relation)
{
    if (relation->foreign_key->implicit)
        write_constraints(rendering, relation->foreign_key);
    write_text(rendering, "type", relation->target->name);
    write_text(rendering, "path", relation->target->name);
    write_flag(rendering, "readOnly", relation->read_only);
    if (shows(rendering, relation->foreign_key))
        write_text(rendering, "foreignKey", relation->foreign_key->name);
    if (!rendering->whole && relation->inverse && shows(rendering, relation->inverse))
        write_text(rendering, "inverseName", relation->inverse->name);
    if (relation->on_delete != ON_DELETE_NONE)
        write_text(rendering, "onDelete",
                   relation->on_delete == ON_DELETE_REJECT ? "reject" : "cascade");
}

static void write_to_many(const struct rendering *rendering, const struct attribute *relation)
{
    write_collection(rendering, "type", relation->target);
    write_flag(rendering, "reversePath", !rendering->whole);
    if (shows(rendering, relation->inverse))
        write_text(rendering, "path", relation->inverse->name);
}

static void write_computed(const struct rendering *rendering, const struct attribute *attribute)
{
    if (attribute->kind == ATTRIBUTE_TO_ONE) {
        write_text(rendering, "behavior", "relatedEntity");
        write_text(rendering, "type", attribute->target->name);
    } else if (attribute->kind == ATTRIBUTE_TO_MANY) {
        write_text(rendering, "behavior", "relatedEntities");
        write_collection(rendering, "type", attribute->target);
    } else {
        write_type(rendering, attribute);
    }
    write_flag(rendering, "readOnly", attribute->read_only);
}

static void write_attribute(const struct rendering *rendering, const struct attribute *attribute)
{
    static const struct {
        const char *name;
        void (*write)(const struct rendering *, const struct attribute *);
    } kinds[] = {
        [ATTRIBUTE_STORAGE] = {"storage", write_storage},
        [ATTRIBUTE_ALIAS] = {"alias", write_alias},
        [ATTRIBUTE_TO_ONE] = {"relatedEntity", write_to_one},
        [ATTRIBUTE_TO_MANY] = {"relatedEntities", write_to_many},
        [ATTRIBUTE_COMPUTED] = {"calculated", write_computed},
    };
    enum attribute_kind kind = attribute->computed ? ATTRIBUTE_COMPUTED : attribute->kind;
    bool holds_key = kind == ATTRIBUTE_TO_ONE && attribute->foreign_key->implicit;
    uint16_t number =
        holds_key && rendering->whole ? attribute->foreign_key->number : attribute->number;

    buf_puts(rendering->out, "{\"name\":");
    encode_string(rendering->out, bytes_of(attribute->name));
    write_text(rendering, "kind", kinds[kind].name);
    if (number)
        encode_int_member(rendering->out, "fieldPos", number);
    write_scope(rendering, attribute->exposed);
    kinds[kind].write(rendering, attribute);
    buf_putc(rendering->out, '}');
}

static bool shows_composite(const struct rendering *rendering, const struct index *index)
{
    bool shown = index->width > 1;
    for (size_t i = 0; shown && i < index->width; i++) {
        const struct attribute *attribute = index->attributes[i];
        shown = shows(rendering, dataclass_attribute(index->owner, bytes_of(attribute->name)));
    }
    return shown;
}

static void write_composites(const struct rendering *rendering, const struct dataclass *dataclass)
{
    bool none = true;
    EACH_INDEX (index, dataclass) {
        if (!shows_composite(rendering, index))
            continue;
        buf_puts(rendering->out, none ? ",\"indexes\":[" : ",");
        none = false;
        for (size_t i = 0; i < index->width; i++) {
            buf_putc(rendering->out, i ? ',' : '[');
            encode_string(rendering->out, bytes_of(index->attributes[i]->name));
        }
        buf_putc(rendering->out, ']');
    }
    buf_puts(rendering->out, none ? "" : "]");
}

static void write_function(struct buf *out, const struct function *function)
{
    static const char *const subjects[] = {[FUNCTION_OF_DATASTORE] = "dataStore",
                                           [FUNCTION_OF_DATACLASS] = "dataClass",
                                           [FUNCTION_OF_SELECTION] = "entityCollection",
                                           [FUNCTION_OF_ENTITY] = "entity"};
    buf_puts(out, "{\"name\":");
    encode_string(out, bytes_of(function->name));
    if (function->kind != FUNCTION_OF_SINGLETON)
        buf_printf(out, ",\"applyTo\":\"%s\",\"scope\":\"public\",\"from\":\"remoteServer\"",
                   subjects[function->kind]);
    buf_printf(out, ",\"allowedOnHTTPGET\":%s,\"exposed\":true}",
               function->on_get ? "true" : "false");
}

/* Nothing if the list would be empty. */
static void write_methods(struct buf *out, const struct code_class *owner,
                          const struct access *access)
{
    bool none = true;
    EACH_FUNCTION (function, owner) {
        if (!access_describes_function(access, function))
            continue;
        buf_puts(out, none ? ",\"methods\":[" : ",");
        none = false;
        write_function(out, function);
    }
    buf_puts(out, none ? "" : "]");
}

static void write_dataclass(const struct rendering *rendering, const struct dataclass *dataclass)
{
    struct buf *out = rendering->out;
    buf_puts(out, "{\"name\":");
    encode_string(out, bytes_of(dataclass->name));
    if (!rendering->whole)
        write_text(rendering, "className", dataclass->name);
    if (!rendering->whole || dataclass->collection_name)
        write_collection(rendering, "collectionName", dataclass);
    encode_int_member(out, "tableNumber", dataclass->number);
    write_scope(rendering, dataclass->exposed);
    if (!rendering->whole) {
        buf_puts(out, ",\"dataURI\":\"/rest/");
        encode_url_piece(out, bytes_of(dataclass->name));
        buf_putc(out, '"');
    }
    if (dataclass->default_top)
        encode_int_member(out, "defaultTopSize", dataclass->default_top);

    bool first = true;
    buf_puts(out, ",\"attributes\":[");
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, dataclass) {
        if (shows(rendering, attribute)) {
            encode_comma(out, &first);
            write_attribute(rendering, attribute);
        }
    }
    buf_putc(out, ']');
    if (!rendering->whole)
        write_methods(out, dataclass->code, rendering->access);
    buf_puts(out, ",\"key\":[{\"name\":");
    encode_string(out, bytes_of(dataclass->key->name));
    buf_puts(out, "}]");
    write_composites(rendering, dataclass);
    buf_putc(out, '}');
}

void catalog_write_model(struct buf *out, const struct model *model)
{
    struct rendering rendering = {.out = out, .suffix = "Selection", .whole = true};
    bool first = true;
    buf_puts(out, "{\"dataClasses\":[");
    EACH_DATACLASS (dataclass, model) {
        encode_comma(out, &first);
        write_dataclass(&rendering, dataclass);
    }
    buf_puts(out, "]}");
}

void catalog_write_dataclass(struct buf *out, const struct dataclass *dataclass,
                             const struct access *access, const char *suffix)
{
    write_dataclass(&(struct rendering){.out = out, .access = access, .suffix = suffix}, dataclass);
}

static bool describes_any_function(const struct access *access, const struct code_class *owner)
{
    EACH_FUNCTION (function, owner)
        if (access_describes_function(access, function))
            return true;
    return false;
}

void catalog_write_code(struct buf *out, const struct code *code, const struct access *access)
{
    write_methods(out, code_of_datastore(code), access);

    bool none = true;
    EACH_CLASS (owner, code) {
        if (owner->kind != CLASS_SINGLETON || !describes_any_function(access, owner))
            continue;
        buf_puts(out, none ? ",\"singletons\":[{\"name\":" : ",{\"name\":");
        none = false;
        encode_string(out, bytes_of(owner->name));
        write_methods(out, owner, access);
        buf_putc(out, '}');
    }
    buf_puts(out, none ? "" : "]");
}
