#include "fcgi/rest/download.h"

#include <inttypes.h>

#include "core/value/encode.h"
#include "core/value/extension.h"
#include "core/value/fragment.h"
#include "core/value/picture.h"
#include "core/value/text.h"
#include "fcgi/http/conditions.h"

enum { NAME_PART_SIZE = 72 }; /* three of them fit the 255 bytes of a file's name */

struct download {
    struct request *request;
    const struct entity *entity;
    const struct field *field;
    struct media media;
    struct bytes type;
    struct byte_range range;
    const char *extension;
};

struct bytes download_tag(const struct entity *entity, const struct field *field)
{
    struct media media;
    if (!media_from_fragment(entity_value(entity, field), &media))
        return NO_BYTES;
    return bytes_of(task_format(entity->task, "\"%s\"", uuid_format(&media.id).text));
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

static bool choose_type(struct download *download)
{
    struct request *request = download->request;
    struct bytes type = BYTES("");
    /* Through picture_type again, so that only a plain image type can reach the header. */
    if (download->field->attribute->type == TYPE_IMAGE && download->media.type.len &&
        !(picture_type(request->task, NO_BYTES, download->media.type, &type) &&
          check_format(request, type)))
        return false;
    download->type = type.len ? type : BYTES("application/octet-stream");
    download->extension = picture_extension(download->media.type);

    const char *copy = task_copy(request->task, download->type);
    request->content_type = copy ? copy : request->content_type;
    return copy != NULL;
}

/* Users' text, without what a file system or a header would read a meaning into. */
static void put_name_part(struct buf *name, struct bytes text)
{
    for (size_t at = 0, size; at < text.len; at += size) {
        size = MAX(text_first_size(bytes_from(text, at)), (size_t)1);
        if (at + size > NAME_PART_SIZE)
            return;
        char c = text.ptr[at];
        bool is_plain = size > 1 || ascii_is_letter(c) || ascii_is_digit(c) || c == '-';
        buf_put(name, is_plain ? bytes_slice(text, at, at + size) : BYTES("_"));
    }
}

/* Employee-7-contract.pdf */
static struct bytes file_name(const struct download *download)
{
    struct task *task = download->request->task;
    struct bytes key = NO_BYTES;
    fragment_text(task, entity_key(download->entity), &key);

    struct buf name = buf_make(task);
    put_name_part(&name, bytes_of(download->entity->dataclass->name));
    buf_putc(&name, '-');
    put_name_part(&name, key);
    buf_putc(&name, '-');
    put_name_part(&name, bytes_of(download->field->attribute->name));
    if (download->extension)
        buf_printf(&name, ".%s", download->extension);
    return buf_bytes(&name);
}

/* By RFC 6266: the name in ASCII, and then in full if it has other characters. */
static void name_attachment(const struct download *download)
{
    struct bytes name = file_name(download);
    struct buf *out = &download->request->exchange->headers;
    buf_puts(out, "Content-Disposition: attachment; filename=\"");
    for (size_t i = 0; i < name.len; i++)
        if ((name.ptr[i] & 0xC0) != 0x80)
            buf_putc(out, (char)(name.ptr[i] & 0x80 ? '_' : name.ptr[i]));
    buf_putc(out, '"');
    if (text_length(name) < name.len) {
        buf_puts(out, "; filename*=UTF-8''");
        encode_url_piece(out, name);
    }
    buf_puts(out, "\r\n");
}

static bool note_extension(void *download, struct bytes start)
{
    ((struct download *)download)->extension = extension_of_content(start);
    return true;
}

static bool read_bytes(const struct download *download, uint64_t from, uint64_t to,
                       bool (*take)(void *sink, struct bytes piece), void *sink)
{
    return entity_read_media(download->entity, download->field, from, to, take, sink);
}

static bool send_range(struct download *download)
{
    struct request *request = download->request;
    struct exchange *exchange = request->exchange;
    struct byte_range range = download->range;
    if (range.is_partial) {
        exchange->status = 206;
        buf_printf(&exchange->headers,
                   "Content-Range: bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64 "\r\n", range.from,
                   range.to - 1, download->media.size);
    }
    /* A download that is resumed has its name already. */
    if (!download->extension && range.from == 0 &&
        !read_bytes(download, 0, MEDIA_CHUNK_SIZE, note_extension, download))
        return false;
    if (!picture_is_raster(download->type))
        name_attachment(download);

    if (!request->is_head)
        return read_bytes(download, range.from, range.to, buf_take, request->out);
    exchange->omitted_size = download->media.size;
    return true;
}

static void describe(const struct download *download, struct bytes tag)
{
    struct request *request = download->request;
    exchange_header(request->exchange, "ETag", tag);
    exchange_header(request->exchange, "Accept-Ranges", BYTES("bytes"));
    /* The bytes are a user's, and must never run as a page of this site. */
    exchange_header(request->exchange, "Content-Security-Policy",
                    BYTES("default-src 'none'; style-src 'unsafe-inline'; sandbox"));
    /* Each use of the copy is still checked: a key that is created again repeats its stamps, and a
     * permission may end. */
    request->may_be_cached = request_has(request, OPTION_VERSION);
}

bool download_send(struct request *request, const struct entity *entity, const struct field *field)
{
    struct exchange *exchange = request->exchange;
    struct download download = {.request = request, .entity = entity, .field = field};
    struct bytes tag = download_tag(entity, field);
    bool is_cached;
    if (task_failed(request->task) || !conditions_check_read(exchange, tag, &is_cached))
        return false;
    if (!entity_value(entity, field).len) {
        buf_puts(request->out, "{}");
        return true;
    }
    if (!entity_media(entity, field, &download.media) || !choose_type(&download))
        return false;

    describe(&download, tag);
    if (is_cached) {
        exchange->status = 304;
        return true;
    }
    download.range.to = request->media_size = download.media.size;
    return (request->is_head ||
            conditions_range(exchange, tag, download.media.size, &download.range)) &&
           send_range(&download);
}
