/* Makes a model of a 4D structure file, catalog.4DCatalog. */
#pragma once

#include "core/model/model.h"

/* Takes all that can be mapped. Each thing that cannot gets a line in `warnings`. */
struct model *structure_parse(struct task *task, struct bytes text, struct buf *warnings);
