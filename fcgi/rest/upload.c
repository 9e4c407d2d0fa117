/* $upload, and uploads straight to an entity's attribute. The body is read between transactions. */
#include "store/datastore/upload.h"

#include "fcgi/http/conditions.h"
#include "fcgi/rest/download.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "fcgi/rest/update.h"

enum { DEFAULT_SECONDS = 120 };

static bool read_body(void *context, bool (*take)(void *sink, struct bytes piece), void *sink)
{
    struct exchange *exchange = context;
    return exchange_read_body(exchange, exchange->task->limits->upload_size, "upload_size", take,
                              sink);
}

static bool receive(struct request *request, bool must_be_picture, struct uuid *id)
{
    /* wakanda-client puts the type in $rawPict. */
    struct bytes type = request_option(request, OPTION_RAW_PICT);
    if (!bytes_has(type, '/'))
        type = exchange_param(request->exchange, "CONTENT_TYPE");

    struct upload_source source = {
        .read = read_body,
        .context = request->exchange,
        .declared_type = type,
        .must_be_picture = must_be_picture,
        .timeout = option_timeout(&request->url.options, DEFAULT_SECONDS),
    };
    return datastore_upload(request->datastore, &source, id);
}

static bool is_labelled_picture(const struct request *request)
{
    return request_flag(request, OPTION_RAW_PICT) ||
           bytes_has(request_option(request, OPTION_RAW_PICT), '/');
}

bool handle_upload(struct request *request)
{
    struct uuid id;
    if (!receive(request, is_labelled_picture(request), &id))
        return false;
    buf_printf(request->out, "{\"ID\":\"%s\"}", uuid_format(&id).text);
    return true;
}

/* Refuses before the body is read, and again before it is saved. */
static bool check_place(struct request *request)
{
    const struct dataclass *dataclass = request->dataclass;
    const struct attribute *attribute = dataclass_attribute(dataclass, request->url.rest);
    if (!attribute || !attribute->visible)
        return fail_no_attribute(request->task, dataclass, request->url.rest) ||
               projection_blame_list(request->task, dataclass, request->url.rest);
    if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type))
        return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "\"%s\" is no picture or BLOB, so nothing can be uploaded to it",
                    attribute->name);
    if (!access_require_attribute(request->task, request->actor->access, ACTION_UPDATE, attribute))
        return false;

    const struct field *field = datastore_field(request->datastore, dataclass, request->url.rest);
    struct entity entity;
    if (!field || !select_entity(request, &entity))
        return false;
    struct bytes tag = download_tag(&entity, field);
    return !task_failed(request->task) && conditions_check_write(request->exchange, tag);
}

/* Saves {"attribute":body}, where the request's body stands for the upload. */
static bool save_upload(struct request *request)
{
    struct json upload = *request->body;
    upload.name = request->url.rest;
    if (!check_place(request) ||
        !update_one(request, &(struct json){.type = JSON_OBJECT, .count = 1, .first = &upload}))
        return false;
    /* The upload's id has become the content's. */
    if (request->has_saved)
        buf_printf(&request->exchange->headers, "ETag: \"%.*s\"\r\n", SHOW(upload.first->text));
    return true;
}

bool handle_direct_upload(struct request *request)
{
    struct uuid id;
    if (!request_run_read(request, check_place) || !receive(request, false, &id))
        return false;

    const char *text = task_format(request->task, "{\"ID\":\"%s\"}", uuid_format(&id).text);
    request->body = text ? json_parse(request->task, bytes_of(text)) : NULL;
    bool answered = request->body && request_run_write(request, save_upload);
    datastore_discard_upload(request->datastore);
    return answered;
}
