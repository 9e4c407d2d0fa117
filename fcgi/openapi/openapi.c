#include "fcgi/openapi/openapi.h"

#include "core/base/version.h"
#include "core/value/encode.h"
#include "fcgi/auth/credentials.h"
#include "fcgi/openapi/paths.h"
#include "fcgi/openapi/schemas.h"

static void write_security_schemes(const struct document *document)
{
    document_put(document, "'key':{'type':'apiKey','in':'header','name':'api-key'},"
                           "'bearer':{'type':'http','scheme':'bearer'},"
                           "'basic':{'type':'http','scheme':'basic'},"
                           "'login':{'type':'apiKey','in':'cookie'");
    char space[COOKIE_NAME_SIZE];
    encode_text_member(document->out, "name",
                       bytes_of(credentials_cookie_name(document->settings, space)));
    buf_putc(document->out, '}');
}

static void write_schemas(struct document *document)
{
    schemas_write_shared(document);
    EACH_DATACLASS (dataclass, document->model) {
        document->dataclass = dataclass;
        if (document_has_dataclass(document, dataclass))
            schemas_write_dataclass(document);
    }
}

bool openapi_write(struct buf *out, const struct datastore *datastore, const struct route *routes)
{
    struct document document = {.out = out,
                                .settings = datastore->actor->database->settings,
                                .routes = routes,
                                .model = datastore->model,
                                .code = datastore_code(datastore),
                                .access = datastore->actor->access};
    document_put(&document, "{'openapi':'3.1.0','info':{'version':'" ENTITYD_VERSION "'");
    encode_text_member(out, "title", bytes_of(document.settings->name));
    document_put(&document, "},'servers':[{'url':'/'}],"
                            "'security':[{},{'key':[]},{'bearer':[]},{'basic':[]},{'login':[]}],"
                            "'paths':{");
    paths_write(&document);
    document_put(&document, "},'components':{'securitySchemes':{");
    write_security_schemes(&document);
    document_put(&document, "},'parameters':{");
    paths_write_options(&document);
    document_put(&document, "},'schemas':{");
    write_schemas(&document);
    document_put(&document, "}}}");
    return !task_failed(out->task);
}
