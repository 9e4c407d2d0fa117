/* Models in files. */
#pragma once

#include "core/model/model.h"

struct model_file {
    struct model *model;
    bool is_structure; /* it was 4D's catalog.4DCatalog rather than JSON */
};

/* Reads either kind, and warns on standard error of all that is left out. */
bool model_file_read(struct task *task, const char *path, struct model_file *file);

/* JSON for people to read and edit, with a line for each attribute. */
bool model_file_write(struct buf *out, const struct model *model);
