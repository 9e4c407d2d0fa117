/* What one caller may do. A NULL access is the database's owner at the command line, who may do
 * everything. Whether a thing is exposed is the model's matter, and is not judged here. */
#pragma once

#include "core/access/action.h"
#include "core/model/model.h"

struct access;
struct roles;

/* What the holder of these roles may do. One that is no longer declared grants nothing. */
const struct access *roles_grant(struct task *task, const struct roles *roles,
                                 const struct bytes *names, size_t count);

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

/* Whether the attribute goes out to this caller. */
static inline bool access_shows(const struct access *access, const struct attribute *attribute)
{
    return attribute->visible && access_allows_attribute(access, ACTION_READ, attribute);
}
