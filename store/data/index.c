#include "store/data/index.h"

#include <inttypes.h>
#include <sodium.h>

#include "core/value/date.h"
#include "core/value/uuid.h"

enum {
    LONGEST_TEXT = 200,
    TEXT_BUDGET = 440, /* for all components together */
    TAG_ZERO = 0x80,
};

/* A bound may lie between the values that its type can hold. */
enum nearness { JUST_BEFORE, EXACTLY, JUST_AFTER };

void index_key_start(struct key *key, const struct index *index)
{
    key_start(key, index->owner->number);
    key_add16(key, index->number);
}

static bool add_text(struct key *key, struct bytes text, size_t room)
{
    size_t limit = key->len + room;
    for (size_t i = 0; i < text.len && key->len <= limit; i++)
        key_add_escaped(key, (uint8_t)text.ptr[i]);
    bool whole = key->len <= limit;
    key->len = MIN(key->len, limit);
    key_add8(key, whole ? 0x00 : 0xFF);
    if (!whole) {
        unsigned char hash[crypto_generichash_BYTES_MIN];
        crypto_generichash(hash, sizeof hash, (const unsigned char *)text.ptr, text.len, NULL, 0);
        key_add(key, hash, INDEX_HASH_SIZE - 1);
        key_add8(key, 0xFF);
    }
    return whole;
}

static void add_integer(struct key *key, int64_t integer)
{
    uint64_t magnitude = (uint64_t)(integer < 0 ? ~integer : integer);
    size_t size = magnitude ? 8 - (size_t)__builtin_clzll(magnitude) / 8 : 0;
    char bytes[8];
    store_be64(bytes, (uint64_t)integer);
    key_add8(key, (uint8_t)(integer < 0 ? TAG_ZERO - 1 - size : TAG_ZERO + size));
    key_add(key, bytes + 8 - size, size);
}

static void add_day(struct key *key, int64_t instant)
{
    int64_t rest = instant % DAY_MS;
    add_integer(key, instant / DAY_MS);
    key_add8(key, rest < 0 ? JUST_BEFORE : rest > 0 ? JUST_AFTER : EXACTLY);
}

/* Its first byte serves as the tag, except in the very largest of either sign. */
static void add_real(struct key *key, uint64_t ordered)
{
    if (ordered >> 56 <= INDEX_TAG_LOWEST)
        key_add8(key, INDEX_TAG_LOWEST);
    else if (ordered >> 56 >= INDEX_TAG_HIGHEST)
        key_add8(key, INDEX_TAG_HIGHEST);
    key_add64(key, ordered);
}

/* Makes folded `text` into the 32 digits of a UUID that no other lies between. */
static enum nearness nearest_uuid(struct bytes text, struct uuid_text *nearest)
{
    size_t length = sizeof nearest->text - 1, at = 0;
    for (; at < MIN(text.len, length) && hex_digit(text.ptr[at]) >= 0; at++)
        nearest->text[at] = text.ptr[at];
    if (at == length)
        return text.len == length ? EXACTLY : JUST_AFTER;

    unsigned char stray = at < text.len ? (unsigned char)text.ptr[at] : 0;
    memset(nearest->text + at, stray < '0' ? '0' : 'f', length - at);
    if (stray > '9' && stray < 'a')
        nearest->text[at] = '9';
    return stray < '0' ? JUST_BEFORE : JUST_AFTER;
}

static void add_uuid(struct key *key, struct bytes text)
{
    struct uuid id;
    struct uuid_text digits;
    enum nearness nearness = EXACTLY;
    if (text.len != sizeof digits.text - 1 || !uuid_parse(text, &id)) {
        nearness = nearest_uuid(text, &digits);
        uuid_parse((struct bytes){digits.text, sizeof digits.text - 1}, &id);
    }
    key_add(key, id.bytes, sizeof id.bytes);
    key_add8(key, (uint8_t)nearness);
}

bool index_key_add(struct key *key, const struct index *index, size_t position,
                   const struct value *value)
{
    enum type type = index->attributes[position]->type;
    if (value->kind == KIND_NULL) {
        key_add8(key, INDEX_TAG_NULL);
    } else if (type == TYPE_DATE) {
        add_day(key, value->integer);
    } else if (value->kind == KIND_INTEGER || value->kind == KIND_BOOL) {
        add_integer(key, value->integer);
    } else if (value->kind == KIND_REAL) {
        add_real(key, value_key(value));
    } else {
        key_add8(key, INDEX_TAG_LOWEST);
        if (type == TYPE_STRING)
            return add_text(key, value->text,
                            MIN((size_t)LONGEST_TEXT, TEXT_BUDGET / index->width));
        add_uuid(key, value->text);
    }
    return true;
}

static int64_t read_integer(struct bytes component)
{
    uint64_t bits = (unsigned char)component.ptr[0] < TAG_ZERO ? UINT64_MAX : 0;
    for (size_t i = 1; i < component.len; i++)
        bits = bits << 8 | (unsigned char)component.ptr[i];
    return (int64_t)bits;
}

const char *index_describe_key(struct task *task, const struct index *index, struct bytes entry)
{
    enum type type = index->attributes[0]->type;
    struct uuid id;
    struct bytes component = index_entry_components(entry);
    if (!component.len || index_entry_is_null(entry))
        return NULL;
    if (type_is_integer(type))
        return task_format(task, "%" PRId64, read_integer(component));
    if (component.len < 2)
        return NULL;
    struct bytes inner = bytes_slice(component, 1, component.len - 1);
    if (type != TYPE_UUID || inner.len != sizeof id.bytes)
        return task_format(task, "like \"%.*s\"", SHOW(inner));
    memcpy(id.bytes, inner.ptr, inner.len);
    return task_format(task, "\"%s\"", uuid_format(&id).text);
}

static bool add_fragment(struct task *task, struct key *key, const struct index *index,
                         size_t position, struct bytes fragment)
{
    struct value value;
    if (!value_from_fragment(task, index->attributes[position]->type, fragment, &value))
        return false;
    index_key_add(key, index, position, &value);
    return true;
}

bool index_key_of_row(struct task *task, const struct index *index, const struct row *row,
                      struct key *key)
{
    index_key_start(key, index);
    for (size_t i = 0; i < index->width; i++)
        if (!add_fragment(task, key, index, i, row_value(row, index->attributes[i])))
            return false;
    key_add32(key, row->id);
    return true;
}

static bool key_of_values(struct task *task, const struct index *index, const struct bytes *values,
                          uint32_t row, struct key *key)
{
    index_key_start(key, index);
    for (size_t i = 0; i < index->width; i++)
        if (!add_fragment(task, key, index, i, values[index->attributes[i]->number - 1]))
            return false;
    key_add32(key, row);
    return true;
}

bool index_update(struct cursor *entries, struct task *task, const struct index *index,
                  const struct draft *draft)
{
    bool changed = !draft->before;
    for (size_t i = 0; i < index->width; i++)
        changed |= draft_changes(draft, index->attributes[i]);
    if (!entries || !changed)
        return entries != NULL;

    struct key key;
    if (draft->before && !(key_of_values(task, index, draft->before, draft->row, &key) &&
                           txn_delete(entries->txn, TABLE_INDEXES, key_bytes(&key))))
        return false;
    return key_of_values(task, index, draft->values, draft->row, &key) &&
           cursor_put(entries, key_bytes(&key), NO_BYTES);
}
