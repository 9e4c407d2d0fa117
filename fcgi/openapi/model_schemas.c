/* No attribute is required in an answer, since $attributes may leave any out. */
#include "core/value/encode.h"
#include "fcgi/answer/link.h"
#include "fcgi/openapi/schemas.h"

static const struct {
    const char *types, *more;
} scalars[TYPE_COUNT] = {
    [TYPE_STRING] = {"'string'", ""},
    [TYPE_UUID] = {"'string'", ",'pattern':'^[0-9A-Fa-f]{32}$'"},
    [TYPE_BOOL] = {"'boolean'", ""},
    [TYPE_BYTE] = {"'integer'", ",'format':'int32'"},
    [TYPE_WORD] = {"'integer'", ",'format':'int32'"},
    [TYPE_LONG] = {"'integer'", ",'format':'int32'"},
    [TYPE_LONG64] = {"'integer'", ",'format':'int64'"},
    [TYPE_DURATION] = {"'integer'", ",'format':'int64','description':'Milliseconds'"},
    [TYPE_NUMBER] = {"'number'", ",'format':'double'"},
    [TYPE_DATETIME] = {"'string'", ",'format':'date-time'"},
    [TYPE_DATE] = {"'string'", ""},
    [TYPE_OBJECT] = {"'object','array'", ",'additionalProperties':true"},
};

/* What is built on a dataclass's own schema. */
static const struct {
    const char *suffix, *schema;
} derived[] = {
    {".alone", "{'allOf':[<>],'required':['__entityModel','__DATACLASS'],'properties':{"
               "'__entityModel':{'type':'string'},'__DATACLASS':{'type':'string'}}}"},
    {".page", "{'allOf':[<rest.Page>],'required':['__ENTITIES'],'properties':{"
              "'__ENTITIES':{'type':'array','items':{'anyOf':[<>,<rest.Hole>]}}}}"},
    {".refused", "{'description':'With the entity as stored, if there is one',"
                 "'anyOf':[{'allOf':[<rest.Refusal>,<>]},<rest.Refusal>]}"},
    {".batch", "{'type':'object','required':['__ENTITIES'],'properties':{"
               "'__ENTITIES':{'type':'array','items':{'anyOf':[<.saved>,<.refused>]}}}}"},
};

static const char *date_pattern(const struct document *document, bool is_input)
{
    if (is_input)
        return ",'examples':['2021-03-09']";
    return settings_legacy_dates(document->settings)
               ? ",'pattern':'^[0-9]+![0-9]+![0-9]+$'"
               : ",'pattern':'^!![0-9]{4}-[0-9]{2}-[0-9]{2}!!$'";
}

/* Leaves the schema open, for a brace or more members. */
static void open_value(const struct document *document, enum type type, bool is_never_null,
                       bool is_input)
{
    document_put(document, "{'type':[");
    document_put(document, scalars[type].types);
    document_put(document, is_never_null ? "]" : ",'null']");
    document_put(document,
                 type == TYPE_DATE ? date_pattern(document, is_input) : scalars[type].more);
    if (type_is_integer(type)) {
        encode_int_member(document->out, "minimum", type_table[type].least);
        encode_int_member(document->out, "maximum", type_table[type].most);
    }
}

void schemas_write_value(const struct document *document, enum type type, bool is_optional)
{
    open_value(document, type, !is_optional, true);
    buf_putc(document->out, '}');
}

static void write_scalar(const struct document *document, const struct attribute *attribute,
                         bool is_input)
{
    bool is_never_null = attribute->not_null || attribute == attribute->owner->key;
    open_value(document, attribute->type, is_never_null, is_input);
    if (attribute->max_length)
        encode_int_member(document->out, "maxLength", attribute->max_length);
    buf_putc(document->out, '}');
}

/* NULL for one that holds its value inline. */
static const char *link_pattern(const struct attribute *attribute, bool is_input)
{
    if (attribute->kind == ATTRIBUTE_TO_MANY)
        return "{'anyOf':[<rest.Link>,<.page>]}";
    if (attribute->kind == ATTRIBUTE_TO_ONE)
        return is_input ? "{'anyOf':[<rest.Key>,<rest.Link>,{'type':'null'},{'type':'object',"
                          "'required':['__KEY'],'properties':{'__KEY':<rest.Key>}}]}"
                        : "{'anyOf':[<rest.Link>,<>,{'type':'null'}]}";
    if (type_is_media(attribute->type))
        return is_input ? "{'anyOf':[<rest.Upload>,<rest.Link>,{'type':'null'}]}"
                        : "{'anyOf':[<rest.Link>,{'type':'null'}]}";
    return NULL;
}

static bool is_writable(const struct document *document, const struct attribute *attribute)
{
    bool takes_values = attribute->computed ? attribute->computed->set.file != NULL
                                            : attribute->kind == ATTRIBUTE_STORAGE ||
                                                  attribute->kind == ATTRIBUTE_TO_ONE;
    return takes_values && !attribute->read_only &&
           (access_allows_attribute(document->access, ACTION_CREATE, attribute) ||
            access_allows_attribute(document->access, ACTION_UPDATE, attribute));
}

static void write_attributes(const struct document *document, bool is_input)
{
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, document->dataclass) {
        if (!document_has_attribute(document, attribute) ||
            (is_input && !is_writable(document, attribute)))
            continue;
        const char *pattern = link_pattern(attribute, is_input);
        buf_put(document->out, attribute->label);
        if (pattern)
            document_put_for(document, attribute->target, pattern);
        else
            write_scalar(document, attribute, is_input);
    }
}

static void open_schema(const struct document *document, const char *suffix, const char *pattern)
{
    buf_puts(document->out, ",\"");
    document_put_name(document, document->dataclass->name);
    buf_printf(document->out, "%s\":", suffix);
    document_put(document, pattern);
}

void schemas_write_dataclass(const struct document *document)
{
    open_schema(document, "",
                "{'type':'object','required':['__KEY','__TIMESTAMP','__STAMP'],'properties':{"
                "'__KEY':{'type':'string'},'__TIMESTAMP':{'type':'string'},"
                "'__STAMP':{'type':'integer'}");
    write_attributes(document, false);
    document_put(document, "}}");

    open_schema(document, ".input",
                "{'description':'Without __KEY, a new entity','type':'object','properties':{"
                "'__KEY':<rest.Key>,'__STAMP':{'type':'integer'}");
    write_attributes(document, true);
    document_put(document, "}}");

    open_schema(document, ".saved", "{'allOf':[<>],'properties':{'__STATUS':<rest.Status>");
    document_put(document, link_follows_save(document->dataclass)
                               ? ",'uri':{'type':'string'}},'required':['__STATUS','uri']}"
                               : "},'required':['__STATUS']}");

    for (size_t i = 0; i < COUNT(derived); i++)
        open_schema(document, derived[i].suffix, derived[i].schema);
}
