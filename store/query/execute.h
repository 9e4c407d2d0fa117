/* Runs a planned filter, choosing for each part among index, column and rows. */
#pragma once

#include "core/query/trace.h"
#include "store/data/view.h"

/* Adds a step under `parent`, in `task`. */
struct trace *trace_add(struct task *task, struct trace *parent, const struct condition *condition);

/* The rows that meet `plan` among the live and visible rows `within`, or among all such if that is
 * NULL. Steps are added to `trace`, if given. */
rowset *execute(struct view *view, const struct dataclass *dataclass, const struct condition *plan,
                const rowset *within, struct trace *trace);
