/* roles.json: 4D's privileges, roles and permissions.
 *
 * Rules are kept by name, since the model can change under a running worker. Names are compared
 * without regard to ASCII case. Parsed roles never change, so threads may share them. */
#pragma once

#include "core/access/access.h"

/* The roles live in `task` and point into `text`. An error names the place and the cause. A key
 * that is not known is an error too: ignoring a misspelt one could leave data open. */
struct roles *roles_parse(struct task *task, struct bytes text);

/* A first roles.json, with the roles reader, editor and admin. Guests get all data or none. */
void roles_write_starter(struct buf *out, bool open);

/* Adds a line to `warnings` for each rule that names nothing in the model. */
void roles_check_names(const struct roles *roles, const struct model *model, struct buf *warnings);

/* The same for the rules of functions and singletons, unless `code` is NULL. */
void roles_check_functions(const struct roles *roles, const struct code *code,
                           struct buf *warnings);

/* Whether there is a rule for this attribute, or with "" for the dataclass. */
bool roles_have_rule(const struct roles *roles, const char *dataclass, const char *attribute);

bool roles_force_login(const struct roles *roles);

/* Fails unless the role is declared, with a message that lists those that are. */
bool roles_require(struct task *task, const struct roles *roles, struct bytes name);

const struct access *roles_guest(const struct roles *roles);
