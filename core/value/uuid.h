/* 16-byte ids, written as 32 upper-case hex digits. */
#pragma once

#include "core/base/bytes.h"

struct uuid {
    unsigned char bytes[16];
};

struct uuid_text {
    char text[33];
};

/* Version 4. libsodium must have been started, as opening a store does. */
struct uuid uuid_random(void);

/* The same, but it begins with the low 32 bits of the time in ms, and so has 90 random bits. Those
 * made together sort together, so that storing them changes the same few pages. */
struct uuid uuid_rising(void);

/* Takes either case, with or without the four usual dashes. */
bool uuid_parse(struct bytes text, struct uuid *id);

struct uuid_text uuid_format(const struct uuid *id);

static inline bool uuid_equal(const struct uuid *a, const struct uuid *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline struct bytes uuid_bytes(const struct uuid *id)
{
    return (struct bytes){(const char *)id->bytes, sizeof id->bytes};
}
