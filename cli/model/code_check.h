/* Whether entityd would take the code of a database. */
#pragma once

#include "conf/settings.h"
#include "core/model/code.h"

/* What DIR/code declares, in `task`, and within the limits of `settings`. `*code` is NULL if there
 * are no files. */
bool code_check_files(struct task *task, const char *dir, const struct settings *settings,
                      const struct code **code);

/* Whether `code`, which may be NULL, fits the model. That stays as it is. */
bool code_check_model(struct task *task, const struct code *code, const struct model *model);
