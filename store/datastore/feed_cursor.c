#include "store/datastore/feed_cursor.h"

#include <sodium.h>

#include "store/kv/hash.h"

enum {
    STAMP_AT = 8,
    DENIED_AT = 16,
    HEAD_SIZE = 20,
    VIEW_SIZE = 14,
    CHECK_SIZE = 4,
    LARGEST = HEAD_SIZE + MAX_FEED_VIEWS * VIEW_SIZE + CHECK_SIZE,
    LAYOUT = 1, /* the seed of the checksum */
    BASE64 = sodium_base64_VARIANT_URLSAFE_NO_PADDING,
};

static uint32_t checksum(const char *packed, size_t size)
{
    return (uint32_t)hash_of((struct bytes){packed, size}, LAYOUT);
}

bool feed_cursor_parse(struct task *task, struct bytes text, struct feed_cursor *cursor)
{
    char packed[LARGEST];
    size_t size;
    if (sodium_base642bin((unsigned char *)packed, sizeof packed, text.ptr, text.len, NULL, &size,
                          NULL, BASE64) != 0 ||
        size % VIEW_SIZE != (HEAD_SIZE + CHECK_SIZE) % VIEW_SIZE || size < HEAD_SIZE + CHECK_SIZE ||
        load_le32(packed + size - CHECK_SIZE) != checksum(packed, size - CHECK_SIZE))
        return fail(task, ERR_BAD_INPUT,
                    "\"%.*s\" is no cursor; send one just as $changes gave it, or 0 to start",
                    SHOW(text));

    size_t count = (size - HEAD_SIZE - CHECK_SIZE) / VIEW_SIZE;
    *cursor = (struct feed_cursor){.history = load_le64(packed),
                                   .stamp = (int64_t)load_le64(packed + STAMP_AT),
                                   .denied = load_le32(packed + DENIED_AT),
                                   .views = NEW_ARRAY(task, struct seen_view, count),
                                   .view_count = count};
    for (size_t i = 0; cursor->views && i < count; i++) {
        const char *view = packed + HEAD_SIZE + i * VIEW_SIZE;
        cursor->views[i] = (struct seen_view){.dataclass = load_le16(view),
                                              .last_row = load_le32(view + 2),
                                              .hash = load_le64(view + 6)};
    }
    return !task_failed(task);
}

void feed_cursor_write(struct buf *out, const struct feed_cursor *cursor)
{
    char packed[LARGEST], text[sodium_base64_ENCODED_LEN(LARGEST, BASE64)];
    size_t size = HEAD_SIZE;
    store_le64(packed, cursor->history);
    store_le64(packed + STAMP_AT, (uint64_t)cursor->stamp);
    store_le32(packed + DENIED_AT, cursor->denied);
    for (size_t i = 0; i < cursor->view_count; i++, size += VIEW_SIZE) {
        store_le16(packed + size, cursor->views[i].dataclass);
        store_le32(packed + size + 2, cursor->views[i].last_row);
        store_le64(packed + size + 6, cursor->views[i].hash);
    }
    store_le32(packed + size, checksum(packed, size));
    size += CHECK_SIZE;
    /* It clears all the room that it is given. */
    buf_puts(out, sodium_bin2base64(text, sodium_base64_encoded_len(size, BASE64),
                                    (const unsigned char *)packed, size, BASE64));
}
