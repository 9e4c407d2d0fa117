#include "store/data/layout1.h"

#include <sodium.h>

#include "core/base/word.h"
#include "core/value/value.h"

#define TOP_BIT (UINT64_C(1) << 63)

enum { CHUNK_ROWS = 448, LONGEST_TEXT = 200, TEXT_BUDGET = 440, HASH_SIZE = 4 };

static uint64_t bits_of_number(const struct value *value)
{
    if (value->kind != KIND_REAL)
        return (uint64_t)value->integer ^ TOP_BIT;
    uint64_t bits;
    memcpy(&bits, &(double){value->real + 0.0}, sizeof bits);
    return bits & TOP_BIT ? ~bits : bits | TOP_BIT;
}

static void add_text(struct key *key, struct bytes text, size_t room)
{
    size_t limit = key->len + room;
    for (size_t i = 0; i < text.len && key->len <= limit; i++) {
        uint8_t c = (uint8_t)text.ptr[i];
        if (c <= 1)
            key_add8(key, 1);
        key_add8(key, (uint8_t)(c + (c <= 1)));
    }
    if (key->len <= limit) {
        key_add8(key, 0);
        return;
    }
    unsigned char hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const unsigned char *)text.ptr, text.len, NULL, 0);
    key->len = limit;
    key_add8(key, 0xFF);
    key_add(key, hash, HASH_SIZE);
    key_add8(key, 0xFF);
}

static bool read_value(struct task *task, const struct attribute *attribute, const struct row *row,
                       struct value *value)
{
    return value_from_fragment(task, attribute->type, row_value(row, attribute), value);
}

static bool is_in_index(struct txn *txn, struct task *task, const struct index *index,
                        const struct row *row)
{
    struct key key;
    key_start(&key, index->owner->number);
    key_add16(&key, index->number);
    for (size_t i = 0; i < index->width; i++) {
        struct value value;
        if (!read_value(task, index->attributes[i], row, &value))
            return false;
        key_add8(&key, value.kind != KIND_NULL);
        if (value.kind == KIND_TEXT)
            add_text(&key, value.text, MIN((size_t)LONGEST_TEXT, TEXT_BUDGET / index->width));
        else if (value.kind != KIND_NULL)
            key_add64(&key, bits_of_number(&value));
    }
    key_add32(&key, row->id);
    return txn_get(txn, TABLE_INDEXES, key_bytes(&key)).ptr != NULL;
}

static uint64_t column_key(const struct value *value)
{
    if (value->kind == KIND_TEXT)
        return (__builtin_bswap64(word_of(value->text)) & ~UINT64_C(0xFF)) |
               (MIN(value->text.len, (size_t)8) + 1);
    return value->kind == KIND_NULL ? 0 : MAX(bits_of_number(value), UINT64_C(1));
}

static bool is_in_column(struct txn *txn, struct task *task, const struct attribute *attribute,
                         const struct row *row)
{
    struct key key;
    key_start(&key, attribute->owner->number);
    key_add16(&key, attribute->number);
    key_add32(&key, row->id / CHUNK_ROWS);
    struct bytes chunk = txn_get(txn, TABLE_COLUMNS, key_bytes(&key));

    /* A chunk that is lost, or not yet written, speaks against no row. */
    uint64_t stored = chunk.len == sizeof stored * CHUNK_ROWS
                          ? load_le64(chunk.ptr + sizeof stored * (row->id % CHUNK_ROWS))
                          : 0;
    struct value value;
    return !stored || (read_value(task, attribute, row, &value) && stored == column_key(&value));
}

bool layout1_confirms(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const struct row *row)
{
    EACH_INDEX (index, dataclass)
        if (!is_in_index(txn, task, index, row))
            return false;
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE && type_is_scalar(attribute->type) &&
            !is_in_column(txn, task, attribute, row))
            return false;
    return true;
}
