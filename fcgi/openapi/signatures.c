#include "fcgi/openapi/signatures.h"

#include "core/value/encode.h"
#include "fcgi/openapi/schemas.h"

#define ANY_OBJECT "{'type':'object','additionalProperties':true}"

/* NULL if the caller may not know of it. */
static const struct dataclass *dataclass_of(const struct document *document,
                                            const struct declared_type *type)
{
    const struct dataclass *dataclass = model_dataclass(document->model, bytes_of(type->dataclass));
    return dataclass && document_has_dataclass(document, dataclass) ? dataclass : NULL;
}

/* Of a type that is neither an entity nor a selection. */
static void write_plain(const struct document *document, const struct declared_type *type)
{
    if (type->form == DECLARED_VALUE &&
        type->type == TYPE_OBJECT) /* an attribute takes arrays too */
        document_put(document,
                     type->is_optional ? "{'anyOf':[{'type':'null'}," ANY_OBJECT "]}" : ANY_OBJECT);
    else if (type->form == DECLARED_VALUE)
        schemas_write_value(document, type->type, type->is_optional);
    else if (type->form == DECLARED_ARRAY)
        document_put(document, type->is_optional ? "{'type':['array','null'],'items':{}}"
                                                 : "{'type':'array','items':{}}");
    else
        document_put(document, "{}");
}

static void write_entity_argument(const struct document *document,
                                  const struct dataclass *dataclass)
{
    if (!dataclass) {
        document_put(document, "<rest.EntityArgument>");
        return;
    }
    document_put_for(document, dataclass,
                     "{'allOf':[<.input>],'required':['__DATACLASS','__ENTITY'],"
                     "'properties':{'__ENTITY':{'const':true},'__DATACLASS':{'const':");
    encode_string(document->out, bytes_of(dataclass->name));
    document_put(document, "}}}");
}

static void write_argument(const struct document *document, const struct declared_type *type)
{
    if (type->form != DECLARED_ENTITY && type->form != DECLARED_SELECTION) {
        write_plain(document, type);
        return;
    }
    document_put(document, type->is_optional ? "{'anyOf':[{'type':'null'}," : "");
    if (type->form == DECLARED_ENTITY)
        write_entity_argument(document, dataclass_of(document, type));
    else
        document_put(document, "<rest.SetArgument>");
    document_put(document, type->is_optional ? "]}" : "");
}

static bool may_be_left_out(const struct declared_type *type)
{
    return type->is_optional || type->form == DECLARED_ANY;
}

size_t signature_least_arguments(const struct function *function)
{
    size_t least = function->argument_count;
    while (least && may_be_left_out(&function->arguments[least - 1]))
        least--;
    return least;
}

void signature_write_arguments(const struct document *document, const struct function *function)
{
    struct buf *out = document->out;
    document_put(document, "{'type':'array','items':{}");
    if (function->arguments) {
        encode_int_member(out, "minItems", (int64_t)signature_least_arguments(function));
        encode_int_member(out, "maxItems", (int64_t)function->argument_count);
        for (size_t i = 0; i < function->argument_count; i++) {
            document_put(document, i ? "," : ",'prefixItems':[");
            write_argument(document, &function->arguments[i]);
        }
        buf_puts(out, function->argument_count ? "]" : "");
    }
    buf_putc(out, '}');
}

/* A row filter can turn any entity into null. */
static const char *entities_pattern(const struct declared_type *type)
{
    if (type->form == DECLARED_ENTITY)
        return "{'anyOf':[<.alone>,<rest.Unsaved>,<rest.Nothing>]}";
    return type->is_optional ? "{'anyOf':[<.page>,<rest.Nothing>]}" : "<.page>";
}

void signature_write_answer(const struct document *document, const struct function *function)
{
    const struct declared_type *type = function->returns;
    document_put(document, "'application/json':{'schema':");
    if (!type || type->form == DECLARED_ANY) {
        document_put(document, "{}},'" ANY_BYTES "':{"); /* it may return a message */
    } else if (type->form == DECLARED_ENTITY || type->form == DECLARED_SELECTION) {
        const struct dataclass *dataclass = dataclass_of(document, type);
        document_put_for(document, dataclass, dataclass ? entities_pattern(type) : ANY_OBJECT);
    } else {
        document_put(document, "{'type':'object','required':['result'],'properties':{'result':");
        write_plain(document, type);
        document_put(document, "}}");
    }
    document_put(document, "}");
}
