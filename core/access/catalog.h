/* Writes the model as JSON: the answer to $catalog, and the form in which it is stored. */
#pragma once

#include "core/access/access.h"

/* The whole model, with hidden parts and numbers, and without what the code adds. model_parse reads
 * it back unchanged. */
void catalog_write_model(struct buf *out, const struct model *model);

/* One dataclass as the caller sees it. `suffix` makes default collection names. */
void catalog_write_dataclass(struct buf *out, const struct dataclass *dataclass,
                             const struct access *access, const char *suffix);

/* The datastore's "methods" and the "singletons" that the caller may know of, each after a comma,
 * and only if there are any. `code` may be NULL. */
void catalog_write_code(struct buf *out, const struct code *code, const struct access *access);
