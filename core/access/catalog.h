/* Writes the model as JSON: the answer to $catalog, and the form in which it is stored. */
#pragma once

#include "core/access/access.h"

/* The whole model, hidden parts and numbers included. model_parse reads it back unchanged. */
void catalog_write_model(struct buf *out, const struct model *model);

/* One dataclass as the caller sees it. `suffix` makes default collection names. */
void catalog_write_dataclass(struct buf *out, const struct dataclass *dataclass,
                             const struct access *access, const char *suffix);
