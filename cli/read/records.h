/* Opens a data file of any format, and reads its records, any number of times. */
#pragma once

#include "cli/read/input.h"

struct input *input_open(struct task *task, const char *path, const struct input_options *options,
                         const char *spool_dir);

/* Works out the layout, before the first reading. The names of `dataclass`, if given, help. */
bool input_examine(struct task *task, struct input *input, const struct dataclass *dataclass);

/* Visits each record with a task that is rewound after it. Stops at the first failure. */
bool input_each(struct task *task, struct input *input, const struct record_visitor *visitor);
