/* A client of etcd, for any number of threads. A call that fails is sent again, to the next member,
 * so it must do no harm when it is carried out twice. When no member answers for some seconds, it
 * fails with ERR_UNAVAILABLE, and further calls give up sooner until one succeeds. */
#pragma once

#include <stdatomic.h>

#include "conf/settings.h"

/* What the clients of several processes may share. */
struct etcd_shared {
    _Atomic uint64_t *calls, *failures;
    atomic_bool *is_down;
};

/* It connects when it is first used, and lasts until `task` ends. */
struct etcd *etcd_new(struct task *task, const struct cluster_settings *settings,
                      struct etcd_shared shared);

/* Makes the calls that are under way give up after their present try, and all later ones at once.
 */
void etcd_interrupt(struct etcd *etcd);

/* That a key has this value; or was created, or last changed, at this revision. A key that does not
 * exist was created at 0. */
struct etcd_test {
    enum { ETCD_NO_TEST, ETCD_CREATED, ETCD_CHANGED, ETCD_VALUE } kind;
    const char *key;
    struct bytes value;
    int64_t revision;
};

/* On `key` alone, or on the keys from there up to `end`. A key that ends in / stands for all that
 * start with it. */
struct etcd_op {
    enum { ETCD_NO_OP, ETCD_GET, ETCD_GET_KEYS, ETCD_PUT, ETCD_DELETE } kind;
    const char *key, *end;
    struct bytes value;
};

struct etcd_item {
    struct bytes key, value;
    int64_t created, changed;
};

/* In the order of their keys. */
struct etcd_list {
    const struct etcd_item *items;
    size_t count;
};

enum { ETCD_MOST_TESTS = 3, ETCD_MOST_OPS = 8 };

/* Keys are relative to the cluster's own prefix. One may be the NULL of a failed task_format. */
struct etcd_txn {
    struct etcd_test tests[ETCD_MOST_TESTS];
    struct etcd_op then[ETCD_MOST_OPS], otherwise[ETCD_MOST_OPS];
    bool insists; /* it tries for longer, however other calls have fared */

    /* What etcd_run has found, in its task. */
    bool succeeded; /* all tests have held */
    struct etcd_list found[ETCD_MOST_OPS];
    int64_t revision;
    bool may_have_run; /* in a try that was not answered, whatever became of the others */
};

/* Runs it as one step, in order with all others on any member. A full quota is ERR_STORAGE_FULL. */
bool etcd_run(struct etcd *etcd, struct task *task, struct etcd_txn *txn);

/* The same for a single operation. `found` may be NULL. */
bool etcd_do(struct etcd *etcd, struct task *task, struct etcd_op op, struct etcd_list *found);

/* For cleaning up, also after a failure: runs it, and neither reports nor finds anything. */
void etcd_run_quietly(struct etcd *etcd, struct etcd_txn txn);

/* The first value, or an absent one. */
static inline struct bytes etcd_value(struct etcd_list list)
{
    return list.count ? list.items[0].value : NO_BYTES;
}

/* Has etcd forget the values that were replaced or deleted before `revision`. */
bool etcd_compact(struct etcd *etcd, struct task *task, int64_t revision);

struct etcd_member {
    struct bytes address;
    const char *problem; /* or NULL */
    const char *version;
    bool leads;
    int64_t size;
};

size_t etcd_member_count(const struct etcd *etcd);

/* Fails only for lack of memory, or for an address that the settings do not allow. */
bool etcd_ask_member(struct etcd *etcd, struct task *task, size_t number,
                     struct etcd_member *member);

/* Only a speed-up: after an election, turns to the leader, to which others forward each call. */
void etcd_seek_leader(struct etcd *etcd);

/* A standing watch for deletions. It is only a hint, so it reports no failure. A zeroed one is
 * closed. */
struct etcd_watch {
    struct channel *channel;
};

/* Returns whether it watches the keys that start with `prefix` from now on. */
bool etcd_watch_open(struct etcd *etcd, struct etcd_watch *watch, const char *prefix);
void etcd_watch_close(struct etcd_watch *watch);

/* Returns once `key` has been deleted, or at the deadline; or sooner, having closed itself. */
void etcd_watch_await(struct etcd *etcd, struct etcd_watch *watch, struct bytes key,
                      int64_t deadline);
