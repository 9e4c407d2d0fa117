/* $upload, and uploads straight to an entity's attribute. The body is read between transactions. */
#include "store/sets/upload.h"

#include "fcgi/answer/projection.h"
#include "fcgi/http/conditions.h"
#include "fcgi/rest/download.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "fcgi/rest/update.h"

enum { DEFAULT_SECONDS = 120 };

static bool receive(struct request *request, bool must_be_picture, struct uuid *id)
{
    /* wakanda-client puts the type in $rawPict. */
    struct bytes type = request_option(request, OPTION_RAW_PICT);
    if (!bytes_has(type, '/'))
        type = exchange_param(request->exchange, "CONTENT_TYPE");

    struct task *task = request->task;
    struct new_upload upload = {
        .sets = request->service->store->sets,
        .owner = request->caller.owner,
        .timeout = option_timeout(task, &request->url.options, DEFAULT_SECONDS),
        .declared_type = type,
        .must_be_picture = must_be_picture,
        .batch = buf_make(task),
    };
    bool ok = exchange_read_body(request->exchange, task->limits->upload_size, "upload_size",
                                 upload_take, &upload) &&
              upload_finish(&upload);
    if (!ok && upload.media.size)
        upload_discard(upload.sets, task->limits, &upload.media.id);
    *id = upload.media.id;
    return ok;
}

static bool check_may_save(struct request *request)
{
    return access_allows_uploads(request->caller.access, request->data->model) ||
           fail(request->task, ERR_MAY_NOT_UPDATE,
                "No permission to upload: it takes the permission to create or update");
}

static bool is_labelled_picture(const struct request *request)
{
    return request_flag(request, OPTION_RAW_PICT) ||
           bytes_has(request_option(request, OPTION_RAW_PICT), '/');
}

bool handle_upload(struct request *request)
{
    struct uuid id;
    if (!request_run_read(request, check_may_save) ||
        !receive(request, is_labelled_picture(request), &id))
        return false;
    buf_printf(request->out, "{\"ID\":\"%s\"}", uuid_format(&id).text);
    return true;
}

static bool check_place(struct request *request)
{
    struct row row;
    const struct dataclass *dataclass = request->dataclass;
    const struct attribute *attribute = dataclass_attribute(dataclass, request->url.rest);
    if (!attribute || !attribute->visible)
        return fail_no_attribute(request->task, dataclass, request->url.rest) ||
               projection_blame_list(request->task, dataclass, request->url.rest);
    if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type))
        return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "\"%s\" is no picture or BLOB, so nothing can be uploaded to it",
                    attribute->name);
    if (!access_require_attribute(request->task, request->caller.access, ACTION_UPDATE,
                                  attribute) ||
        !select_row(request, &row))
        return false;
    struct bytes tag = download_tag(request->task, &row, attribute);
    return !task_failed(request->task) && conditions_check_write(request->exchange, tag);
}

/* Saves {"attribute":body}, where the request's body stands for the upload. */
static bool save_upload(struct request *request)
{
    struct json upload = *request->body;
    upload.name = request->url.rest;
    if (!check_place(request) ||
        !update_one(request, &(struct json){JSON_OBJECT, 1, .first = &upload}))
        return false;
    /* The upload's id has become the content's. */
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
    bool saved = request->body && request_run_write(request, save_upload);
    upload_discard(request->service->store->sets, request->task->limits, &id);
    return saved;
}
