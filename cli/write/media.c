/* The bytes of a picture or BLOB in an export, as base64. */
#include <sodium.h>

#include "cli/write/format.h"
#include "store/data/media.h"

static_assert(MEDIA_CHUNK_SIZE % 3 == 0, "chunks can be encoded one by one");

static bool put_base64(void *sink, struct bytes piece)
{
    struct buf *out = sink;
    size_t size = sodium_base64_encoded_len(piece.len, sodium_base64_VARIANT_ORIGINAL);
    char *room = buf_room(out, size);
    if (!room)
        return false;
    sodium_bin2base64(room, size, (const unsigned char *)piece.ptr, piece.len,
                      sodium_base64_VARIANT_ORIGINAL);
    out->len += size - 1;
    return true;
}

void output_media(struct output *output, const struct attribute *attribute, const struct row *row)
{
    struct media media;
    if (!media_of_row(output->txn, attribute, row, &media))
        return;
    buf_puts(output->out, "\"data:");
    buf_put(output->out, media.type.len ? media.type : BYTES("application/octet-stream"));
    buf_puts(output->out, ";base64,");
    media_read(output->txn, attribute, row, put_base64, output->out);
    buf_putc(output->out, '"');
}
