/* Deletes the entries that the hosts have applied. */
#pragma once

#include "store/cluster/hosts.h"
#include "store/cluster/state.h"

/* As far as the slowest host. Once a log has half of its size, those that are silent or stopped are
 * left behind. But what fewer than two hosts have is never trimmed, unless there is only one. */
bool trim_log(const struct log *log, struct task *task, struct hosts hosts);
