#include "core/value/media.h"

#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"

bool media_to_fragment(struct task *task, const struct media *media, struct bytes *fragment)
{
    struct buf out = buf_make(task);
    buf_printf(&out, "{\"id\":\"%s\"", uuid_format(&media->id).text);
    encode_int_member(&out, "size", (int64_t)media->size);
    encode_text_member(&out, "type", media->type);
    buf_putc(&out, '}');
    *fragment = buf_bytes(&out);
    return !out.failed;
}

/* No string in a descriptor needs escapes. */
static struct bytes unquoted(struct bytes string)
{
    return string.len >= 2 && string.ptr[0] == '"' ? bytes_slice(string, 1, string.len - 1)
                                                   : NO_BYTES;
}

bool media_from_fragment(struct bytes fragment, struct media *media)
{
    int64_t size;
    media->type = unquoted(fragment_member(fragment, BYTES("\"type\"")));
    if (!media->type.ptr ||
        !uuid_parse(unquoted(fragment_member(fragment, BYTES("\"id\""))), &media->id) ||
        number_to_integer(fragment_member(fragment, BYTES("\"size\"")), &size) != NUMBER_EXACT)
        return false;
    media->size = (uint64_t)size;
    return size >= 0;
}
