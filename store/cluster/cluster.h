/* Several hosts with one database. Each has a whole copy, and etcd holds a log of the commits to
 * data/ and another of those to sets/. docs/architecture.md has the design.
 *
 * Once a cluster is open, every write transaction on its two environments waits for that log's
 * *turn*, and commits by appending to the log. Before a read, call cluster_check. */
#pragma once

#include "conf/settings.h"
#include "core/base/gauges.h"
#include "store/kv/kv.h"

/* For the host in `dir`, until `task` ends. It does not call etcd yet. The arguments must last. */
struct cluster *cluster_open(struct task *task, const char *dir, const struct settings *settings,
                             struct env *const envs[ENV_KINDS]);

/* Returns once this copy has all that was acknowledged, on any host, before the call. Otherwise it
 * fails with ERR_UNAVAILABLE and the reason. */
bool cluster_check(struct cluster *cluster, struct task *task);

/* Whether the latest check has passed, and etcd has not been lost since. */
bool cluster_seems_in_step(struct cluster *cluster);

/* Waits until what this process has committed so far may be acknowledged, which is at once unless
 * there is a read window. Closing the cluster does so too. */
void cluster_settle(const struct cluster *cluster);

/* Within a write of sets/ that is made for a write of data/: has it fail unless the turn of data/
 * is still held too. Takes NULL. */
void cluster_require_both_turns(struct cluster *cluster);

/* The id of the roles and code that were published, as of the latest check. */
uint64_t cluster_edition(const struct cluster *cluster);

bool cluster_measure(struct cluster *cluster, struct task *task, struct cluster_gauges *gauges);
