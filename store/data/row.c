#include "store/data/row.h"

#include "store/kv/checksum.h"

enum { HEADER_SIZE = 14, KEY_SIZE = 6, WIDE = 0x8000 };

void row_key(struct key *key, const struct dataclass *dataclass, uint32_t id)
{
    key_start(key, dataclass->number);
    key_add32(key, id);
}

static uint64_t seed_of(const struct dataclass *dataclass, uint32_t id)
{
    return (uint64_t)dataclass->number << 32 | id;
}

static bool decode_layout(uint32_t id, struct bytes stored, struct row *row)
{
    if (stored.len < HEADER_SIZE)
        return false;
    uint16_t slots = load_le16(stored.ptr + 12);
    *row = (struct row){.id = id,
                        .stamp = load_le32(stored.ptr),
                        .timestamp = (int64_t)load_le64(stored.ptr + 4),
                        .slots = slots & (WIDE - 1U),
                        .wide = slots & WIDE,
                        .ends = stored.ptr + HEADER_SIZE};

    size_t start = HEADER_SIZE + row->slots * (row->wide ? 4 : 2), end = 0;
    if (start > stored.len)
        return false;
    row->fragments = stored.ptr + start;
    for (size_t slot = 0; slot < row->slots; slot++) {
        size_t next = row_slot_end(row, slot);
        if (next < end)
            return false;
        end = next;
    }
    return end == stored.len - start && row->stamp > 0;
}

enum row_state row_decode(const struct dataclass *dataclass, uint32_t id, struct bytes stored,
                          struct row *row)
{
    enum check check = checksum_take(&stored, seed_of(dataclass, id));
    if (!decode_layout(id, stored, row))
        return ROW_UNREADABLE;
    row->has_checksum = check != CHECK_ABSENT;
    return check == CHECK_FAILED ? ROW_ALTERED : ROW_SOUND;
}

static bool decode(struct txn *txn, const struct dataclass *dataclass, uint32_t id,
                   struct bytes stored, struct row *row)
{
    enum row_state state = row_decode(dataclass, id, stored, row);
    return state == ROW_SOUND || txn_damaged(txn, state == ROW_ALTERED ? "a row fails its checksum"
                                                                       : "a row cannot be decoded");
}

bool row_get(struct txn *txn, const struct dataclass *dataclass, uint32_t id, struct row *row)
{
    struct key key;
    row_key(&key, dataclass, id);
    struct bytes stored = txn_get(txn, TABLE_ROWS, key_bytes(&key));
    return stored.ptr && decode(txn, dataclass, id, stored, row);
}

struct row_reader row_reader_open(struct txn *txn, const struct dataclass *dataclass)
{
    return (struct row_reader){dataclass, cursor_open(txn, TABLE_ROWS), 0};
}

void row_reader_close(struct row_reader *reader)
{
    cursor_close(reader->cursor);
}

/* Moves to the first row from `id` on. Returns its id, or 0. */
static uint32_t move_to(struct row_reader *reader, uint32_t id)
{
    struct cursor *cursor = reader->cursor;
    bool found;
    if (reader->at && reader->at + 1 == id) {
        found = cursor_next(cursor);
        cursor_read_ahead(cursor);
    } else {
        struct key key;
        row_key(&key, reader->dataclass, id);
        found = cursor_seek(cursor, key_bytes(&key));
    }
    found = found && cursor->key.len == KEY_SIZE &&
            load_be16(cursor->key.ptr) == reader->dataclass->number;
    return reader->at = found ? load_be32(cursor->key.ptr + 2) : 0;
}

bool row_read(struct row_reader *reader, uint32_t id, struct row *row)
{
    return id && move_to(reader, id) == id &&
           decode(reader->cursor->txn, reader->dataclass, id, reader->cursor->value, row);
}

bool row_read_after(struct row_reader *reader, uint32_t id, struct row *row)
{
    return id < UINT32_MAX && move_to(reader, id + 1) &&
           decode(reader->cursor->txn, reader->dataclass, reader->at, reader->cursor->value, row);
}

struct draft *row_draft(struct task *task, const struct dataclass *dataclass, const struct row *row)
{
    struct row copy = *row;
    size_t size = row_fragments_size(row);
    struct draft *draft = draft_new(task, dataclass);
    if (!draft || !(draft->before = NEW_ARRAY(task, struct bytes, dataclass->slot_count)) ||
        !(copy.fragments = task_copy(task, (struct bytes){row->fragments, size})))
        return NULL;

    draft->row = row->id;
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE)
            *draft_value(draft, attribute) = row_value(&copy, attribute);
    memcpy(draft->before, draft->values, dataclass->slot_count * sizeof *draft->values);
    return draft;
}

/* The result has room for a checksum after it. */
static char *encode(struct task *task, const struct draft *draft, size_t *length)
{
    size_t slots = draft->dataclass->slot_count, size = 0;
    while (slots && !draft->values[slots - 1].len)
        slots--;
    for (size_t slot = 0; slot < slots; slot++)
        size += draft->values[slot].len;
    if (size > INT32_MAX) {
        task_report(task, ERR_LIMIT, "An entity may hold at most 2 GiB");
        return NULL;
    }

    bool wide = size > UINT16_MAX;
    size_t start = HEADER_SIZE + slots * (wide ? 4 : 2), end = 0;
    char *stored = task_alloc(task, start + size + CHECKSUM_SIZE, 1);
    if (!stored)
        return NULL;
    store_le32(stored, draft->stamp);
    store_le64(stored + 4, (uint64_t)draft->timestamp);
    store_le16(stored + 12, (uint16_t)(slots | (wide ? WIDE : 0U)));
    for (size_t slot = 0; slot < slots; slot++) {
        struct bytes value = draft->values[slot];
        if (value.len)
            memcpy(stored + start + end, value.ptr, value.len);
        end += value.len;
        if (wide)
            store_le32(stored + HEADER_SIZE + 4 * slot, (uint32_t)end);
        else
            store_le16(stored + HEADER_SIZE + 2 * slot, (uint16_t)end);
    }
    *length = start + size;
    return stored;
}

/* `stored` has room for the checksum. */
static struct bytes seal(struct txn *txn, const struct dataclass *dataclass, uint32_t id,
                         char *stored, size_t size)
{
    if (!checksums_are_on(txn))
        return (struct bytes){stored, size};
    checksum_append(stored, size, seed_of(dataclass, id));
    return (struct bytes){stored, size + CHECKSUM_SIZE};
}

static bool put(struct row_reader *place, uint32_t id, char *stored, size_t size)
{
    struct key key;
    row_key(&key, place->dataclass, id);
    place->at = 0;
    return place->cursor && stored &&
           cursor_put(place->cursor, key_bytes(&key),
                      seal(place->cursor->txn, place->dataclass, id, stored, size));
}

bool row_put(struct row_reader *place, struct task *task, const struct draft *draft)
{
    size_t size = 0;
    char *stored = encode(task, draft, &size);
    return put(place, draft->row, stored, size);
}

void row_append_start(struct row_appender *appender, struct txn *txn,
                      const struct dataclass *dataclass)
{
    key_start(&appender->prefix, dataclass->number);
    appender->load = (struct bulk_load){.cursor = cursor_open(txn, TABLE_ROWS),
                                        .prefix = key_bytes(&appender->prefix)};
}

bool row_append(struct row_appender *appender, struct task *task, const struct draft *draft)
{
    struct cursor *cursor = appender->load.cursor;
    size_t size = 0;
    char *stored = encode(task, draft, &size);
    struct key key;
    row_key(&key, draft->dataclass, draft->row);
    return cursor && stored &&
           bulk_load_append(&appender->load, key_bytes(&key),
                            seal(cursor->txn, draft->dataclass, draft->row, stored, size));
}

bool row_append_end(struct row_appender *appender)
{
    bool ended = bulk_load_end(&appender->load);
    cursor_close(appender->load.cursor);
    return ended;
}

bool row_put_checked(struct row_reader *place, struct task *task, const struct row *row)
{
    const char *start = row->ends - HEADER_SIZE;
    size_t size = (size_t)(row->fragments - start) + row_fragments_size(row);
    char *stored = task_alloc(task, size + CHECKSUM_SIZE, 1);
    return stored && put(place, row->id, memcpy(stored, start, size), size);
}

bool row_show_draft(struct task *task, const struct draft *draft, struct row *row)
{
    size_t slots = draft->dataclass->slot_count;
    struct buf fragments = buf_make(task);
    char *ends = task_alloc(task, slots, sizeof(uint32_t));
    for (size_t i = 0; ends && i < slots; i++) {
        buf_put(&fragments, draft->values[i]);
        store_le32(ends + i * sizeof(uint32_t), (uint32_t)fragments.len);
    }
    if (!ends || fragments.failed)
        return false;
    row->slots = slots;
    row->wide = true;
    row->ends = ends;
    row->fragments = buf_bytes(&fragments).ptr;
    return true;
}
