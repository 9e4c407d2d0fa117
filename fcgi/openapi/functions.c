#include "fcgi/openapi/functions.h"

#include "core/value/encode.h"
#include "fcgi/answer/link.h"
#include "fcgi/openapi/signatures.h"

/* One way to call a function. */
struct call {
    const struct function *function;
    bool on_set; /* a selection's function, on a stored set */
    enum verb verb;
};

static bool may_call(const struct document *document, const struct function *function)
{
    bool reads = function_takes_self(function);
    return access_describes_function(document->access, function) &&
           access_executes(document->access, function) &&
           (!reads || access_allows(document->access, ACTION_READ, document->dataclass));
}

static bool may_return(const struct function *function, unsigned form)
{
    const struct declared_type *type = function->returns;
    return !type || type->form == DECLARED_ANY || type->form == form;
}

static void write_identity(const struct document *document, struct call call)
{
    static const char *const summaries[] = {
        [FUNCTION_OF_DATASTORE] = "Call a function of the datastore",
        [FUNCTION_OF_SINGLETON] = "Call a function of the singleton",
        [FUNCTION_OF_DATACLASS] = "Call a function of the dataclass",
        [FUNCTION_OF_SELECTION] = "Call a function on a selection",
        [FUNCTION_OF_ENTITY] = "Call a function on an entity",
    };
    struct buf *out = document->out;
    const struct function *function = call.function;
    const struct code_class *owner = function->owner;
    buf_puts(out, "\"operationId\":\"");
    if (owner->kind != CLASS_DATASTORE) {
        buf_puts(out, owner->kind == CLASS_SINGLETON ? "singleton." : "");
        document_put_name(document, owner->name);
        buf_putc(out, '.');
    }
    buf_printf(out, "%s%s.", call.verb == VERB_GET ? "get" : "call", call.on_set ? "-on-set" : "");
    document_put_name(document, function->name);

    buf_puts(out, "\",\"tags\":[");
    encode_string(out, bytes_of(owner->kind == CLASS_DATASTORE ? "(datastore)" : owner->name));
    buf_putc(out, ']');
    bool logs_in = function == code_authentify(document->code);
    encode_text_member(out, "summary", bytes_of(logs_in ? "Log in" : summaries[function->kind]));
}

static uint64_t options_of(struct call call)
{
    const struct function *function = call.function;
    uint64_t options = 0;
    if (function->kind == FUNCTION_OF_SELECTION || may_return(function, DECLARED_SELECTION))
        options |= FILTER | WITH(ORDER_BY);
    if (may_return(function, DECLARED_SELECTION))
        options |= PROJECTION | PAGING | WITH(TIMEOUT);
    if (may_return(function, DECLARED_ENTITY))
        options |= PROJECTION;
    return call.verb == VERB_GET ? options & ~WITH(PARAMS) : options;
}

/* The members that a body and a parameter have in common. */
static void write_arguments(const struct document *document, const struct function *function)
{
    document_put(document, "'description':'The arguments',");
    document_put(document, signature_least_arguments(function) ? "'required':true," : "");
    document_put(document, "'content':{'application/json':{'schema':");
    signature_write_arguments(document, function);
    document_put(document, "}}");
}

static void write_parameters(const struct document *document, struct call call)
{
    bool first = true;
    document_put(document, ",'parameters':[");
    document_put_options(document, options_of(call), &first);
    if (may_return(call.function, DECLARED_SELECTION)) {
        encode_comma(document->out, &first);
        document_put(
            document,
            "{'name':'$method','in':'query','schema':{'type':'string','enum':['entityset']}}");
    }
    if (call.verb == VERB_GET) {
        encode_comma(document->out, &first);
        document_put(document, "{'name':'$params','in':'query',");
        write_arguments(document, call.function);
        document_put(document, "}");
    }
    document_put(document, "]");
}

static void write_operation(const struct document *document, struct call call)
{
    document_put(document, call.verb == VERB_GET ? ",'get':{" : ",'post':{");
    write_identity(document, call);
    write_parameters(document, call);
    if (call.verb == VERB_POST) {
        document_put(document, ",'requestBody':{");
        write_arguments(document, call.function);
        document_put(document, "}");
    }
    document_put(document, ",'responses':{'200':{'description':'Done','content':{");
    signature_write_answer(document, call.function);
    document_put(document, "}},'default':{'description':'Refused or failed',"
                           "'content':{'application/json':{'schema':<rest.Error>}}}}}");
}

static void write_url(const struct document *document, const struct function *function)
{
    struct buf *out = document->out;
    if (function->kind == FUNCTION_OF_DATASTORE) {
        buf_puts(out, "/rest/$catalog");
    } else if (function->kind == FUNCTION_OF_SINGLETON) {
        buf_puts(out, "/rest/$singleton/");
        encode_url_piece(out, bytes_of(function->owner->name));
    } else {
        link_dataclass(out, document->dataclass);
    }
    buf_puts(out, function->kind == FUNCTION_OF_ENTITY ? "({key})/" : "/");
    encode_url_piece(out, bytes_of(function->name));
}

static void write_path(struct document *document, const struct function *function, bool on_set)
{
    encode_comma(document->out, &document->first);
    document_put(document, "'");
    write_url(document, function);
    document_put(document, on_set ? "/$entityset/{id}':{'parameters':[" SET_PARAMETER "]"
                           : function->kind == FUNCTION_OF_ENTITY
                               ? "':{'parameters':[" KEY_PARAMETER "]"
                               : "':{'parameters':[]");
    if (function->on_get)
        write_operation(document, (struct call){function, on_set, VERB_GET});
    write_operation(document, (struct call){function, on_set, VERB_POST});
    document_put(document, "}");
}

void functions_write(struct document *document, const struct code_class *owner)
{
    EACH_FUNCTION (function, owner) {
        if (!may_call(document, function))
            continue;
        write_path(document, function, false);
        if (function->kind == FUNCTION_OF_SELECTION)
            write_path(document, function, true);
    }
}
