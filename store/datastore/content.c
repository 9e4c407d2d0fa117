/* The bytes of an entity's pictures and BLOBs: stored, computed, or in an upload that was assigned.
 */
#include "store/data/media.h"
#include "store/datastore/entity.h"
#include "store/datastore/internal.h"
#include "store/sets/upload.h"

struct reader {
    uint64_t from, to;
    bool (*take)(void *sink, struct bytes piece);
    void *sink;
};

/* Hands over what is wanted of a piece that starts at byte `at`. */
static bool take_part(const struct reader *reader, struct bytes piece, uint64_t at)
{
    size_t from = (size_t)MIN(reader->from - MIN(reader->from, at), piece.len);
    size_t to = (size_t)MIN(reader->to - MIN(reader->to, at), piece.len);
    return from >= to || reader->take(reader->sink, bytes_slice(piece, from, to));
}

static bool fail_gone(const struct entity *entity, const struct attribute *attribute)
{
    return !task_failed(entity->task) &&
           fail(entity->task, ERR_NO_BLOB, "The content of %s.%s is no longer there",
                attribute->owner->name, attribute->name);
}

bool entity_media(const struct entity *entity, const struct field *field, struct media *media)
{
    struct bytes fragment = entity_value(entity, field);
    if (!fragment.len)
        return fail_gone(entity, field->attribute);
    return media_of_stored(entity->datastore->transaction->view.txn, fragment, media);
}

static bool read_upload(const struct entity *entity, const struct field *field,
                        const struct reader *reader)
{
    struct txn *sets = transaction_sets(entity->datastore->transaction);
    struct media media, upload;
    struct bytes owner;
    if (!sets || !entity_media(entity, field, &media) ||
        !upload_get(sets, &media.id, &upload, &owner))
        return fail_gone(entity, field->attribute);
    for (uint32_t number = 0; (uint64_t)number * MEDIA_CHUNK_SIZE < upload.size; number++) {
        struct bytes chunk = upload_chunk(sets, &upload, number);
        if (!chunk.ptr || !take_part(reader, chunk, (uint64_t)number * MEDIA_CHUNK_SIZE))
            return false;
    }
    return true;
}

bool entity_read_media(const struct entity *entity, const struct field *field, uint64_t from,
                       uint64_t to, bool (*take)(void *sink, struct bytes piece), void *sink)
{
    const struct attribute *attribute = field->attribute;
    const struct reader reader = {.from = from, .to = to, .take = take, .sink = sink};
    struct txn *txn = entity->datastore->transaction->view.txn;
    struct computed_value value;
    struct row stored;
    if (!entity_check_field(entity, field, ATTRIBUTE_STORAGE))
        return false;
    if (attribute->computed)
        return entity_compute(entity, entity->task, attribute, &value) &&
               take_part(&reader, value.content, 0);
    if (row_get(txn, entity->dataclass, entity->row.id, &stored) &&
        bytes_equal(row_value(&stored, attribute), entity_value(entity, field)))
        return media_read_range(txn, attribute, &stored, from, to, take, sink);
    return !task_failed(entity->task) && read_upload(entity, field, &reader);
}
