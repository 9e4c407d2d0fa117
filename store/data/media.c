#include "store/data/media.h"

#include "store/kv/checksum.h"

_Static_assert((int)MEDIA_CHUNK_SIZE == PAGE_VALUE_SIZE, "a chunk fills one page");

static struct bytes chunk_key(struct key *key, const struct attribute *attribute, uint32_t row,
                              uint32_t chunk)
{
    row_key(key, attribute->owner, row);
    key_add16(key, attribute->number);
    key_add32(key, chunk);
    return key_bytes(key);
}

bool media_write(struct txn *txn, const struct attribute *attribute, uint32_t row,
                 const struct media *media, uint32_t first, struct bytes piece)
{
    struct key key;
    for (size_t at = 0; at < piece.len; at += MEDIA_CHUNK_SIZE, first++) {
        struct bytes chunk = bytes_slice(piece, at, MIN(piece.len, at + MEDIA_CHUNK_SIZE));
        if (!txn_put(txn, TABLE_MEDIA, chunk_key(&key, attribute, row, first), chunk) ||
            !checksum_put_beside(txn, key_bytes(&key), chunk, media_seed(media, first)))
            return false;
    }
    return true;
}

bool media_erase(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
                 const struct attribute *attribute)
{
    struct key prefix;
    row_key(&prefix, dataclass, row);
    if (attribute)
        key_add16(&prefix, attribute->number);
    return txn_delete_prefix(txn, TABLE_MEDIA, key_bytes(&prefix)) &&
           txn_delete_prefix(txn, TABLE_CHECKSUMS, key_bytes(&prefix));
}

bool media_of_stored(struct txn *txn, struct bytes fragment, struct media *media)
{
    return media_from_fragment(fragment, media) ||
           txn_damaged(txn, "the descriptor of a picture or BLOB");
}

bool media_of_row(struct txn *txn, const struct attribute *attribute, const struct row *row,
                  struct media *media)
{
    return media_of_stored(txn, row_value(row, attribute), media);
}

bool media_read_range(struct txn *txn, const struct attribute *attribute, const struct row *row,
                      uint64_t from, uint64_t to, bool (*take)(void *sink, struct bytes piece),
                      void *sink)
{
    struct media media;
    if (!media_of_row(txn, attribute, row, &media))
        return false;

    struct key key;
    for (to = MIN(to, media.size); from < to;) {
        uint32_t number = (uint32_t)(from / MEDIA_CHUNK_SIZE);
        uint64_t start = (uint64_t)number * MEDIA_CHUNK_SIZE;
        struct bytes chunk = txn_get(txn, TABLE_MEDIA, chunk_key(&key, attribute, row->id, number));
        if (chunk.len != MIN(media.size - start, MEDIA_CHUNK_SIZE))
            return !task_failed(txn->task) && txn_damaged(txn, "a chunk of a picture or BLOB");
        if (checksum_check_beside(txn, key_bytes(&key), chunk, media_seed(&media, number)) ==
            CHECK_FAILED)
            return txn_damaged(txn, "a chunk of a picture or BLOB fails its checksum");
        if (!take(sink, bytes_slice(chunk, from - start, MIN(chunk.len, to - start))))
            return false;
        from = start + chunk.len;
    }
    return true;
}

bool media_has_checksums(struct txn *txn, const struct attribute *attribute, const struct row *row)
{
    struct key key;
    chunk_key(&key, attribute, row->id, 0);
    return txn_get(txn, TABLE_CHECKSUMS, key_bytes(&key)).ptr ||
           !txn_get(txn, TABLE_MEDIA, key_bytes(&key)).ptr;
}

bool media_add_checksums(struct txn *txn, const struct attribute *attribute, const struct row *row)
{
    struct media media;
    struct key key;
    bool added = media_of_row(txn, attribute, row, &media);
    for (uint32_t number = 0; added && (uint64_t)number * MEDIA_CHUNK_SIZE < media.size; number++) {
        struct bytes chunk = txn_get(txn, TABLE_MEDIA, chunk_key(&key, attribute, row->id, number));
        added = checksum_put_beside(txn, key_bytes(&key), chunk, media_seed(&media, number));
    }
    return added;
}
