/* What one caller may do. A NULL access is the database's owner at the command line, who may do
 * everything. Whether a thing is exposed is the model's matter, and is not judged here. */
#pragma once

#include "core/access/action.h"
#include "core/model/code.h"

struct roles;

/* A copy with other flags is the same caller, while the application's code runs. */
struct access {
    bool is_code;         /* it reaches what is not exposed, and may assign what is readOnly */
    bool reads_all;       /* it needs no permission to read or to execute */
    const bool *promoted; /* from access_promote, or NULL */

    /* Private. */
    const struct roles *roles;
    bool *holds; /* by privilege */
    bool *plays; /* by role */
};

/* What the holder of these roles may do. One that is no longer declared grants nothing. */
const struct access *roles_grant(struct task *task, const struct roles *roles,
                                 const struct bytes *names, size_t count);

/* The same for names of roles and of privileges. `*knows_any` tells whether one is declared. */
const struct access *roles_grant_both(struct task *task, const struct roles *roles,
                                      const struct json *role_names,
                                      const struct json *privilege_names, bool *knows_any);

/* Every privilege that is declared. */
const struct access *roles_grant_all(struct task *task, const struct roles *roles);

/* Privileges are promoted by their numbers, which 0 stands for none of. */
struct promotions {
    const uint32_t *numbers;
    size_t count;
};

uint32_t access_privilege_number(const struct access *access, struct bytes name);
struct promotions access_promotions_of(const struct access *access,
                                       const struct function *function);

/* Has `access` hold these besides, in place of those that it was promoted to. `*flags` is for
 * reuse, and is made in `task` if NULL. */
bool access_promote(struct task *task, struct access *access, struct promotions promotions,
                    bool **flags);

/* Whether it holds the privilege, or was promoted to it. */
bool access_has_privilege(const struct access *access, struct bytes name);

/* Walks the privileges held, without promotions. Start `*position` at 0. Absent at the end. */
struct bytes access_next_privilege(const struct access *access, size_t *position);

/* Whether it has the reserved privilege WebAdmin, and so may do everything. */
bool access_is_admin(const struct access *access);

/* Whether it was granted a role, or holds a privilege, of this name. */
bool access_belongs_to(const struct access *access, struct bytes name);

/* Writes the privileges held, as [{"privilege":"guest"},..]. */
void access_write_privileges(struct buf *out, const struct access *access);

/* To update or drop, the caller must also be allowed to read. */
bool access_allows(const struct access *access, enum action action,
                   const struct dataclass *dataclass);

/* What an attribute needs beyond its dataclass. Reading a relation also takes reading its target
 * and its foreign key, and for a to-many the to-one it reverses. An alias is judged on its own. */
bool access_allows_attribute(const struct access *access, enum action action,
                             const struct attribute *attribute);

/* The same two, failing with the protocol's code and text. */
bool access_require(struct task *task, const struct access *access, enum action action,
                    const struct dataclass *dataclass);
bool access_require_attribute(struct task *task, const struct access *access, enum action action,
                              const struct attribute *attribute);

/* An upload names no dataclass, so it takes the right to save in some exposed one. */
bool access_allows_uploads(const struct access *access, const struct model *model);

/* Whether $catalog lists the dataclass. */
bool access_describes(const struct access *access, const struct dataclass *dataclass);

bool access_executes(const struct access *access, const struct function *function);
bool access_require_function(struct task *task, const struct access *access,
                             const struct function *function);

/* Whether $catalog lists the function. */
bool access_describes_function(const struct access *access, const struct function *function);

/* Whether the attribute, which may be NULL, exists as far as this caller can tell. */
static inline bool access_knows(const struct access *access, const struct attribute *attribute)
{
    return attribute && (attribute->visible || (access && access->is_code));
}

/* Whether the attribute goes out to this caller. */
static inline bool access_shows(const struct access *access, const struct attribute *attribute)
{
    return attribute->visible && access_allows_attribute(access, ACTION_READ, attribute);
}
