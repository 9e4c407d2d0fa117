/* Checksums of stored values: the low 32 bits of XXH3-64 with the top one set, little-endian. The
 * seed tells where the value belongs, so that a sound value in the wrong place fails too.
 *
 * A checksum follows its value where the format has room. Without one, such a value ends in a byte
 * below 128, so no single flipped bit makes the one kind pass for the other. For values that leave
 * no room, it is kept beside them in the checksums table, under the same key.
 *
 * The first release takes a value with a checksum for damaged. So they are written only once that
 * has been turned on, which store_open does when no process of that release is left. */
#pragma once

#include "store/kv/kv.h"

enum { CHECKSUM_SIZE = 4 };

enum check { CHECK_ABSENT, CHECK_PASSED, CHECK_FAILED };

bool checksums_are_on(struct txn *txn);
bool checksums_turn_on(struct txn *txn);

uint32_t checksum_of(struct bytes value, uint64_t seed);

/* Writes the checksum of `size` bytes after them. */
static inline void checksum_append(char *value, size_t size, uint64_t seed)
{
    store_le32(value + size, checksum_of((struct bytes){value, size}, seed));
}

static inline bool checksum_is_attached(struct bytes value)
{
    return value.len >= CHECKSUM_SIZE && (value.ptr[value.len - 1] & 0x80);
}

/* Takes the checksum off the end of `value`, if it has one. */
static inline enum check checksum_take(struct bytes *value, uint64_t seed)
{
    if (!checksum_is_attached(*value))
        return CHECK_ABSENT;
    value->len -= CHECKSUM_SIZE;
    return load_le32(value->ptr + value->len) == checksum_of(*value, seed) ? CHECK_PASSED
                                                                           : CHECK_FAILED;
}

/* Does nothing unless checksums are on. */
bool checksum_put_beside(struct txn *txn, struct bytes key, struct bytes value, uint64_t seed);
enum check checksum_check_beside(struct txn *txn, struct bytes key, struct bytes value,
                                 uint64_t seed);
