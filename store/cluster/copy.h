/* A whole copy from one host to another, through etcd, a few pieces at a time. The taker leaves an
 * errand, and the first host that claims it sends data/ and sets/ as records. */
#pragma once

#include "store/cluster/state.h"

#define ERRANDS "errands/"
#define COPY_ERRANDS ERRANDS "copy/"
#define COPIES "copies/"

/* Replaces all that this host has, each environment in one transaction, so its processes may go on
 * running. The host must have reported that it copies, which keeps the log from being trimmed. */
bool copy_take(struct cluster *cluster, struct task *task);

/* Whether an item under ERRANDS asks for a copy that nobody has claimed. */
bool copy_is_wanted(const struct etcd_item *errand);

/* Unless another host is quicker, in which case it returns false without a failure. */
bool copy_give(struct cluster *cluster, struct task *task, const struct etcd_item *errand);
