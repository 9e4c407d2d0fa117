/* What the files of store/cluster share. docs/format.md lists the keys in etcd. */
#pragma once

#include <inttypes.h>

#include "core/base/gauges.h"
#include "store/cluster/ticker.h"
#include "store/etcd/etcd.h"
#include "store/log/mark.h"

#define IDENTITY_KEY "identity"

/* The number is that of the layout. */
#define SHARED_FILE "cluster.1"

/* That file, which all processes of a host map. */
struct shared {
    _Atomic uint64_t counts[CLUSTER_COUNTS];
    _Atomic uint64_t heads[ENV_KINDS]; /* the latest positions that were heard of */
    atomic_bool is_etcd_down;
    atomic_bool has_doubt; /* an entry has changed a value that was not as its writer had it */
};

/* A place in the queue for a log's turn. */
struct ticket {
    char key[48];    /* empty if there is none */
    int64_t created; /* its revision, which is its place; 0 until that is known */
    int64_t taken;   /* on clock_steady_us() */
    char behind[48]; /* the key just ahead, if that was seen as it was put */
};

struct log {
    struct commit_log hook; /* first, so that the one leads to the other */
    struct cluster *cluster;
    enum env_kind kind;
    struct env *env;
    const char *name, *file;
    const char *head_key, *trimmed_key, *queue_key;

    pthread_mutex_t writer; /* held for a whole write. It guards these: */
    struct task task;
    struct error error;
    int gate;
    struct mark trimmed;
    bool needs_both_turns;
    struct ticket next; /* that the latest append has put for the next write */
    struct etcd_watch watch;
    int64_t watch_used;

    pthread_mutex_t mutex; /* guards the rest */
    struct ticket ticket;
    struct ticker keeper;
};

struct checks {
    _Atomic int64_t good_until; /* the end of the read window */

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t ended;
    bool is_under_way;
    int64_t passed, failed; /* when the latest of each kind was sent */
    int64_t window_us;
    struct error error; /* of the latest that has failed */
};

struct cluster {
    const char *dir;
    const struct settings *settings;
    struct etcd *etcd;
    struct shared *shared;
    struct log logs[ENV_KINDS];
    struct checks checks;
    _Atomic int64_t settled; /* when every window that began before the latest append has ended */
    _Atomic uint64_t edition;
    atomic_bool is_closing;
};

/* With a variable of the name `log`. */
#define EACH_LOG(cluster)                                                                          \
    for (struct log *log = (cluster)->logs; log < (cluster)->logs + ENV_KINDS; log++)

static inline const char *entry_key(struct task *task, const struct log *log, uint64_t position)
{
    return task_format(task, "%s/log/%016" PRIx64, log->name, position);
}

/* It sorts after the keys of all earlier positions' parts. */
static inline const char *part_key(struct task *task, const struct log *log, uint64_t position,
                                   uint32_t number)
{
    return task_format(task, "%s/parts/%016" PRIx64 "-%08" PRIx32, log->name, position, number);
}

/* Moves the cause of a failure to another task. False. */
static inline bool fail_like(struct task *task, const struct error *error)
{
    if (!task_failed(task))
        *task->error = *error;
    return false;
}
