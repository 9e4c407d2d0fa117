/* What reading and storing an entity set agree on. entity_set.h draws the format. */
#pragma once

#include <sodium.h>

#include "store/kv/checksum.h"
#include "store/sets/lease.h"

enum { SET_DETAIL_SIZE = 7, PIECE_CHECKSUM_SIZE = 8, PIECE_IDS = PAGE_VALUE_SIZE / 4 };

static inline void piece_key(struct key *key, const struct uuid *set, uint32_t end, uint8_t part)
{
    lease_key(key, LEASE_SET, set);
    key_add32(key, end);
    key_add8(key, part);
}

/* Of a piece of an ordered set. */
static inline uint32_t piece_list_checksum(struct bytes ids, uint32_t end)
{
    return checksum_of(ids, end);
}

/* Of a bitmap: SipHash-2-4 under a key of zeroes. */
static inline uint64_t piece_checksum(struct bytes bitmap)
{
    static const unsigned char no_key[crypto_shorthash_KEYBYTES];
    unsigned char hash[crypto_shorthash_BYTES];
    crypto_shorthash(hash, (const unsigned char *)bitmap.ptr, bitmap.len, no_key);
    return load_le64(hash);
}
