/* Everything in sets/ is a lease: it has an id, an owner and a timeout, and goes when left idle.
 *
 *   leases  kind (u8) | id        timeout (u32) | last use (i64) | size (u64) |
 *                                 owner's length (u8) | owner | detail | checksum, if a set's
 *   parts   kind | id | anything  its content, in values of at most one page
 *   expiry  time (u64) | kind | id
 *   owners  kind | owner's length | owner | id
 *   usage   kind [| owner]        count (u64) | size (u64)
 *
 * A use is recorded only if the last record is older than the lease's slack, so that most reads
 * write nothing. In return a lease lives for that much longer than its timeout. */
#pragma once

#include "core/base/buf.h"
#include "core/value/uuid.h"
#include "store/store.h"

enum lease_kind { LEASE_SET = 1, LEASE_LOGIN, LEASE_UPLOAD, LEASE_THROTTLE };

enum { MAX_OWNER_SIZE = 255, LEASE_KEY_SIZE = 1 + sizeof(struct uuid) };

struct lease {
    enum lease_kind kind;
    struct uuid id;
    uint32_t timeout;    /* idle seconds */
    int64_t used;        /* on clock_wall_ms() */
    uint64_t size;       /* what it counts for in quotas */
    struct bytes owner;  /* not empty; as read, this and `detail` point into the map */
    struct bytes detail; /* the kind's own header */
    bool has_checksum;   /* only an entity set can */
};

/* When it ends, slack included. */
int64_t lease_end(const struct lease *lease);

/* The earliest time that any host's clock may show. A lease has ended once this is past its end, so
 * that no host drops or replaces one that another still serves. */
int64_t lease_earliest_now(bool is_in_cluster);

bool lease_has_ended(const struct txn *txn, const struct lease *lease);

/* False if it is unknown or has ended, and on failure. */
bool lease_get(struct txn *txn, enum lease_kind kind, const struct uuid *id, struct lease *lease);

/* The same, for one that may have ended and not yet been swept. */
bool lease_get_stored(struct txn *txn, enum lease_kind kind, const struct uuid *id,
                      struct lease *lease);

/* Adds a lease or replaces its header. Its parts stay. */
bool lease_put(struct txn *txn, const struct lease *lease);

/* Removes it with its parts, if it is there. */
bool lease_drop(struct txn *txn, enum lease_kind kind, const struct uuid *id);

/* The prefix of the keys of its parts. */
void lease_key(struct key *key, enum lease_kind kind, const struct uuid *id);

/* Its keys in the two indexes. */
struct bytes lease_expiry_key(struct key *key, const struct lease *lease);
struct bytes lease_owner_key(struct key *key, const struct lease *lease);

/* Whether a use just now has to be recorded. */
bool lease_needs_renewal(const struct lease *lease);

/* Records a use, and commits that. One that has gone meanwhile stays gone. */
bool lease_renew(struct store *store, struct task *task, enum lease_kind kind,
                 const struct uuid *id);

struct lease_usage {
    uint64_t count, size;
};

/* Of one owner, or of all if `owner` is absent. Counts leases that wait for the sweep too. */
struct lease_usage lease_usage(struct txn *txn, enum lease_kind kind, struct bytes owner);

/* Calls `visit` for the stored leases of one owner, or of all, ended or not, until it returns
 * false. `visit` must not write. */
bool lease_each(struct txn *txn, enum lease_kind kind, struct bytes owner,
                bool (*visit)(void *context, const struct lease *), void *context);

/* Appends the id of each of those, for a caller that is going to write. */
bool lease_list(struct txn *txn, enum lease_kind kind, struct bytes owner, struct buf *ids);

/* Drops a bounded batch of leases that have ended. Returns how many. */
size_t lease_sweep(struct txn *txn);

/* Sweeps only if lease_tidy has fallen behind. That drops many at a time, from the same pages. */
void lease_sweep_if_overdue(struct txn *txn);

/* Sweeps for a short while, in writes of its own, and only if something has ended. */
bool lease_tidy(struct store *store, struct task *task);

/* Whether a request may sweep on the side. In a cluster only lease_tidy does, on a host whose clock
 * is known to be right. */
static inline bool lease_may_sweep(const struct txn *txn)
{
    return !txn_is_shared(txn);
}
