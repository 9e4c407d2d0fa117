/* Fetches the entries that this copy lacks, and applies them.
 *
 * Both logs are read in one step, and that of sets/ is applied only once data/ has all of its own.
 * So the data is never older than a set, as on a single host. */
#pragma once

#include "store/cluster/state.h"

enum progress {
    PROGRESS_FAILED,
    PROGRESS_WHOLE,       /* this copy has all that the logs had */
    PROGRESS_PARTIAL,     /* there is more to fetch */
    PROGRESS_SHUT_OUT,    /* another process is at a gate */
    PROGRESS_LEFT_BEHIND, /* what it lacks has been trimmed. This is reported as a failure too */
};

enum { FETCH_OPS = 1 + ENV_KINDS };

struct fetch {
    struct mark own[ENV_KINDS]; /* as it was sent */
};

/* The two halves of one fetch, which others' operations can join: the first fills FETCH_OPS
 * operations, and the second takes what those have found. It waits at gates until the deadline. */
bool fetch_prepare(struct cluster *cluster, struct task *task, struct fetch *fetch,
                   struct etcd_op *ops);
enum progress fetch_apply(struct cluster *cluster, struct task *task, const struct fetch *fetch,
                          const struct etcd_list *found, int64_t deadline);

/* Fetches until this copy has caught up. Anything but PROGRESS_WHOLE is reported. */
enum progress follow(struct cluster *cluster, struct task *task, int64_t deadline);

/* This copy's mark, which is all zeroes if it has none. */
bool own_mark(const struct log *log, struct task *task, struct mark *mark);

/* The head of a log, from all that are under HEADS. */
#define HEADS "heads/"
bool find_head(const struct log *log, struct task *task, struct etcd_list heads, struct mark *head);
