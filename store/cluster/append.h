/* What makes a write transaction one of the cluster. */
#pragma once

#include "store/cluster/state.h"

extern const struct commit_log append_hook;
