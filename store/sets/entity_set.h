/* Entity sets: the saved result of a query, shared by all workers. A set is a lease whose detail is
 *
 *   dataclass (u16) | count (u32) | ordered (u8) | if ordered, the checksum of each piece
 *
 * in little-endian. The first release wrote no checksums there. Its parts are its members, in
 * pieces keyed by the position after their last member:
 *
 *   key        lease | end position (u32) | part (u8)
 *   ordered    up to 1020 row ids (u32, little-endian), in one part
 *   unordered  a checksum (8 bytes) and a portable Roaring bitmap of one block of 65536 ids,
 *              cut into parts
 *
 * Members never change, and are row ids only: a row may be gone by the time it is read. */
#pragma once

#include "core/query/rowset.h"
#include "store/sets/lease.h"

struct entity_set {
    struct txn *txn; /* on sets/; the set can be read until it ends */
    struct lease lease;
    uint16_t dataclass_number;
    uint32_t count;
    bool ordered;
    struct bytes checksums; /* of the pieces, or empty */
};

/* False if it is unknown or has expired, and on failure. */
bool entity_set_open(struct txn *txn, const struct uuid *id, struct entity_set *set);

/* The two halves of that. Check the count before reading members: memory is reserved by it. */
bool entity_set_of_lease(struct txn *txn, const struct lease *lease, struct entity_set *set);
bool entity_set_check_count(const struct entity_set *set);

/* Appends to `ids` at most `top` members from position `skip`. */
bool entity_set_page(const struct entity_set *set, struct task *task, size_t skip, size_t top,
                     struct buf *ids);

/* All members of an unordered set. */
rowset *entity_set_rows(const struct entity_set *set, struct task *task);

/* Hands the members of an ordered set to `take`, a run of little-endian ids at a time. */
bool entity_set_each_run(const struct entity_set *set,
                         void (*take)(void *context, const void *ids, size_t count), void *context);

struct new_set {
    struct uuid id;
    struct bytes owner;
    uint32_t timeout;
    uint16_t dataclass_number;
    rowset *rows;        /* an unordered set's members, or NULL */
    struct rowlist list; /* an ordered set's */
};

/* For a set of the first release, in a write transaction. */
bool entity_set_add_checksums(const struct entity_set *set);

/* Stores and commits a set, unless one has that id. Fails with ERR_QUOTA past the task's limits. */
bool entity_set_store(struct store *store, struct task *task, const struct new_set *set);
