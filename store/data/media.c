#include "store/data/media.h"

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

static struct bytes chunk_key(struct key *key, const struct attribute *attribute, uint32_t row,
                              uint32_t chunk)
{
    row_key(key, attribute->owner, row);
    key_add16(key, attribute->number);
    key_add32(key, chunk);
    return key_bytes(key);
}

bool media_write(struct txn *txn, const struct attribute *attribute, uint32_t row, uint32_t first,
                 struct bytes piece)
{
    struct key key;
    for (size_t at = 0; at < piece.len; at += MEDIA_CHUNK_SIZE)
        if (!txn_put(txn, TABLE_MEDIA, chunk_key(&key, attribute, row, first++),
                     bytes_slice(piece, at, MIN(piece.len, at + MEDIA_CHUNK_SIZE))))
            return false;
    return true;
}

bool media_read(struct txn *txn, const struct attribute *attribute, const struct row *row,
                bool (*take)(void *sink, struct bytes piece), void *sink)
{
    struct media media;
    if (!media_from_fragment(row_value(row, attribute), &media))
        return txn_damaged(txn, "the descriptor of a picture or BLOB");

    struct key key;
    uint32_t number = 0;
    for (uint64_t left = media.size; left > 0; number++) {
        struct bytes chunk = txn_get(txn, TABLE_MEDIA, chunk_key(&key, attribute, row->id, number));
        if (chunk.len != MIN(left, MEDIA_CHUNK_SIZE))
            return !task_failed(txn->task) && txn_damaged(txn, "a chunk of a picture or BLOB");
        if (!take(sink, chunk))
            return false;
        left -= chunk.len;
    }
    return true;
}
