/* Whether entityd would take the code of a database. */
#pragma once

#include "conf/settings.h"
#include "core/model/code.h"
#include "store/cluster/publication.h"

/* What DIR/code declares, in `task`, and within the limits of `settings`. `*code` is NULL if there
 * are no files. */
bool code_check_files(struct task *task, const char *dir, const struct settings *settings,
                      const struct code **code);

/* Whether `code`, which may be NULL, fits the model. That stays as it is. */
bool code_check_model(struct task *task, const struct code *code, const struct model *model);

/* Whether entityd could load the roles and code that were read from DIR. It says the warnings.
 * `declared`, unless it is NULL, gets what code_check_files gives. */
bool code_check_publication(struct task *task, const char *dir, const struct settings *settings,
                            const struct publication *publication, const struct model *model,
                            const struct code **declared);
