/* The work that a host does in the background: it follows the logs, reports, trims, gives and takes
 * copies, and puts published files in place. Each long-lived process has a steward, and the one
 * that holds the host's lock is on duty. */
#pragma once

#include "core/base/task.h"

struct cluster;

/* It runs until `task` ends, which makes the cluster's calls to etcd fail from then on. `tell`
 * hears what an operator should know, from other threads. */
struct steward *steward_start(struct cluster *cluster, struct task *task,
                              void (*tell)(const char *line));

/* Whether this process is to sweep ended leases. One does in a cluster, and only while another
 * host's clock agrees with its own, since a wrong clock would end them all. */
bool steward_may_sweep(const struct steward *steward);
