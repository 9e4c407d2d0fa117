/* Builds keys. Numbers are big-endian, so that byte order is their order. */
#pragma once

#include <assert.h>

#include "core/base/bytes.h"

enum { KEY_CAPACITY = 511 }; /* LMDB's */

/* Whoever adds users' text must cut or hash it to fit. */
struct key {
    size_t len;
    char data[KEY_CAPACITY];
};

static inline struct bytes key_bytes(const struct key *key)
{
    return (struct bytes){key->data, key->len};
}

static inline char *key_extend(struct key *key, size_t size)
{
    assert(size <= KEY_CAPACITY - key->len);
    key->len += size;
    return key->data + key->len - size;
}

static inline void key_add(struct key *key, const void *data, size_t size)
{
    if (size)
        memcpy(key_extend(key, size), data, size);
}

static inline void key_add8(struct key *key, uint8_t number)
{
    key_add(key, &number, 1);
}

static inline void key_add16(struct key *key, uint16_t number)
{
    store_be16(key_extend(key, 2), number);
}

static inline void key_add32(struct key *key, uint32_t number)
{
    store_be32(key_extend(key, 4), number);
}

static inline void key_add64(struct key *key, uint64_t number)
{
    store_be64(key_extend(key, 8), number);
}

/* A byte of a text that 00 is to end: 00 becomes 01 01, and 01 becomes 01 02. */
static inline void key_add_escaped(struct key *key, uint8_t byte)
{
    if (byte <= 1)
        key_add8(key, 1);
    key_add8(key, (uint8_t)(byte + (byte <= 1)));
}

/* Starts a key in data/, where nearly all begin with a dataclass's number. */
static inline void key_start(struct key *key, uint16_t dataclass_number)
{
    key->len = 0;
    key_add16(key, dataclass_number);
}

/* Turns a prefix into the first key after all that start with it. It must not be all 0xFF. */
static inline void key_skip_prefix(struct key *key)
{
    while (key->len > 1 && (unsigned char)key->data[key->len - 1] == 0xFF)
        key->len--;
    key->data[key->len - 1] = (char)((unsigned char)key->data[key->len - 1] + 1);
}
