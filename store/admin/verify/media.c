/* Pictures and BLOBs: every descriptor has its chunks, and every chunk its descriptor. */
#include "store/data/media.h"
#include "store/admin/verify/audit.h"

static bool discard(void *sink, struct bytes piece)
{
    (void)sink, (void)piece;
    return true;
}

bool audit_row_media(struct audit *audit, const struct census *census, const struct row *row)
{
    bool has_checksums = true;
    EACH_ATTRIBUTE (attribute, census->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type) ||
            !row_value(row, attribute).len)
            continue;
        if (!media_read(audit->data, attribute, row, discard, NULL) && audit_recover(audit))
            audit_damage(audit, AREA_MEDIA,
                         "%s: a chunk of %s is missing, has a wrong size or fails its checksum",
                         census_name_entity(audit, census, AREA_MEDIA, row->id, row),
                         attribute->name);
        has_checksums &= media_has_checksums(audit->data, attribute, row);
    }
    return has_checksums;
}

static bool is_described(struct audit *audit, const struct census *census, struct bytes key)
{
    if (key.len != 12)
        return false;
    uint32_t id = load_be32(key.ptr + 2);
    const struct attribute *attribute = census_attribute(census, load_be16(key.ptr + 6));
    struct row row;
    struct media media;
    if (!census_row(audit, census, id, &row))
        return roaring_bitmap_contains(census->rows, id);
    return attribute && type_is_media(attribute->type) &&
           media_from_fragment(row_value(&row, attribute), &media) &&
           (uint64_t)load_be32(key.ptr + 8) * MEDIA_CHUNK_SIZE < media.size;
}

static void check_described(struct audit *audit, const struct census *census, enum table table)
{
    struct cursor *cursor = cursor_open(audit->data, table);
    EACH_ENTRY (cursor, census)
        if (!is_described(audit, census, cursor->key))
            audit_damage(audit, AREA_MEDIA, "%s, row %u: a %s belongs to no picture or BLOB",
                         census->dataclass->name,
                         cursor->key.len < 6 ? 0 : load_be32(cursor->key.ptr + 2),
                         table == TABLE_MEDIA ? "chunk" : "checksum");
    cursor_close(cursor);
}

void audit_media(struct audit *audit, const struct census *census)
{
    check_described(audit, census, TABLE_MEDIA);
    check_described(audit, census, TABLE_CHECKSUMS);
}
