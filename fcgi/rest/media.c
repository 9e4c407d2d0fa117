#include "fcgi/rest/media.h"

#include "core/value/picture.h"
#include "store/sets/upload.h"

bool media_assign(struct request *request, struct task *task, struct draft *draft,
                  const struct attribute *attribute, const struct json *input)
{
    if (json_member(input, "__deferred"))
        return true;
    if (json_is(input, JSON_NULL))
        return draft_set(task, draft, attribute, input);

    bool is_picture = attribute->type == TYPE_IMAGE;
    const struct json *given = json_member(input, "ID");
    if (!json_is(given, JSON_STRING))
        return fail(task, ERR_BAD_VALUE, "\"%s\" takes null, or {\"ID\":...} as $upload answers it",
                    attribute->name);

    struct txn *sets = request_sets(request);
    struct uuid id;
    struct media media;
    struct bytes owner;
    if (!sets || !uuid_parse(given->text, &id) || !upload_get(sets, &id, &media, &owner) ||
        !caller_may_use(&request->caller, owner))
        return !task_failed(task) &&
               fail(task, is_picture ? ERR_NO_PICTURE : ERR_NO_BLOB,
                    "The upload \"%.*s\" for \"%s\" cannot be found; it may have expired",
                    SHOW(given->text), attribute->name);
    if (is_picture && media.type.len == 0)
        return fail(task, ERR_PICTURE_TYPE, "The upload for \"%s\" is no picture of a known kind",
                    attribute->name);
    return media_to_fragment(task, &media, draft_value(draft, attribute));
}

bool media_store(struct request *request, struct task *task, const struct draft *draft)
{
    EACH_ATTRIBUTE (attribute, draft->dataclass) {
        struct media media;
        if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type) ||
            !draft_changes(draft, attribute) ||
            !media_from_fragment(*draft_value(draft, attribute), &media))
            continue;
        struct txn *sets = request_sets(request);
        if (!sets || !upload_copy(sets, &media, request->data, attribute, draft->row))
            return false;
    }
    return !task_failed(task);
}

static bool check_format(const struct request *request, struct bytes type)
{
    struct bytes format = request_option(request, OPTION_IMAGE_FORMAT);
    return format.len == 0 || bytes_is_nocase(format, "best") || picture_has_format(type, format) ||
           fail(request->task, ERR_PICTURE_TYPE,
                "The picture is stored as %.*s and is not converted to \"%.*s\"; ask for "
                "$imageformat=best",
                SHOW(type), SHOW(format));
}

/* The bytes are a user's, and must never run as a page of this site. */
static bool describe(struct request *request, struct bytes type)
{
    if (!picture_is_raster(type))
        exchange_header(request->exchange, "Content-Disposition", BYTES("attachment"));
    exchange_header(request->exchange, "Content-Security-Policy",
                    BYTES("default-src 'none'; style-src 'unsafe-inline'; sandbox"));
    const char *copy = task_copy(request->task, type);
    if (copy)
        request->content_type = copy;
    return copy != NULL;
}

bool media_send(struct request *request, const struct row *row, const struct attribute *attribute)
{
    struct bytes fragment = row_value(row, attribute);
    if (fragment.len == 0) {
        buf_puts(request->out, "{}");
        return true;
    }

    struct media media;
    struct bytes type = BYTES("application/octet-stream");
    if (attribute->type == TYPE_IMAGE && media_from_fragment(fragment, &media) && media.type.len) {
        /* Through picture_type again, so that only a plain image type can reach the header. */
        if (!picture_type(request->task, NO_BYTES, media.type, &media.type) ||
            !check_format(request, media.type))
            return false;
        type = media.type.len ? media.type : type;
    }
    return describe(request, type) &&
           media_read(request->data, attribute, row, buf_take, request->out);
}
