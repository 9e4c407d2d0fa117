/* What each host says of itself in etcd, about once a second. */
#pragma once

#include "store/log/mark.h"

struct cluster;

#define HOSTS "hosts/"

enum { HOST_SILENCE_MS = 10000 };

enum host_state {
    HOST_SERVING,
    HOST_RESTING, /* it has a copy, and no process that reports */
    HOST_JOINING,
    HOST_COPYING, /* afresh */
    HOST_STOPPED, /* by its `problem` */
};

struct host {
    struct bytes name;
    enum host_state state;
    int64_t time;                 /* of the report, by the host's own clock */
    struct mark marks[ENV_KINDS]; /* of what is on its disk */
    struct bytes release, problem;
    struct bytes settings; /* as settings_write_shared gives them */
};

struct hosts {
    const struct host *items; /* by name */
    size_t count;
};

/* This host's report, as a value for its key. It syncs what it speaks of. Absent on failure. */
struct bytes host_describe(struct cluster *cluster, struct task *task, enum host_state state,
                           const char *problem);

bool host_report(struct cluster *cluster, struct task *task, enum host_state state,
                 const char *problem);

struct etcd_list;
bool hosts_decode(struct task *task, const struct etcd_list *stored, struct hosts *hosts);
bool hosts_get(struct cluster *cluster, struct task *task, struct hosts *hosts);

/* A clock that is far from ours looks the same. */
bool host_is_silent(const struct host *host);

static inline bool host_is_serving(const struct host *host)
{
    return host->state == HOST_SERVING && !host_is_silent(host);
}

static inline bool host_is_copying(const struct host *host)
{
    return host->state == HOST_JOINING || host->state == HOST_COPYING;
}
