/* Hosts coming and going. */
#pragma once

#include "conf/settings.h"
#include "store/cluster/publication.h"

struct cluster;

/* Makes this copy, which nobody else may have open, the first host of a new cluster. If that name
 * is taken, it `replaces` the cluster or fails. */
bool cluster_found(struct cluster *cluster, struct task *task,
                   const struct publication *publication, bool replaces);

/* Fills empty environments from a running host. `settings` are those that the cluster was opened
 * with. If their host's name is taken, it does as `naming` says, and may so change them. */
enum naming {
    NAME_MUST_BE_FREE,
    NAME_MAY_GET_NUMBER,
    NAME_IS_TAKEN_OVER, /* from a host that is silent */
    NAME_IS_OWN,        /* that of the copy which is being replaced */
};
bool cluster_join(struct cluster *cluster, struct task *task, struct settings *settings,
                  enum naming naming);

/* Drops another host that has fallen silent, so that the log is no longer kept for it. */
bool cluster_forget(struct cluster *cluster, struct task *task, const char *host);

/* Drops this host, and with the last one all that the cluster has in etcd. */
bool cluster_leave(struct cluster *cluster, struct task *task);
