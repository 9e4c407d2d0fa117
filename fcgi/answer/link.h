/* The URIs in answers. They are written without quotes, and need no escaping in JSON. */
#pragma once

#include "conf/settings.h"
#include "core/model/model.h"
#include "core/value/uuid.h"

/* /rest/Employee */
void link_dataclass(struct buf *out, const struct dataclass *dataclass);

/* /rest/Employee/$entityset/ID */
void link_set(struct buf *out, const struct dataclass *dataclass, const struct uuid *id);

/* [7], from a key's fragment; or :$hex[...] for one that a path cannot carry. `task` is for
 * temporaries. */
void link_key(struct buf *out, struct task *task, enum dialect dialect, struct bytes key);

/* Whether the answer to a save has the entity's link as "uri". An attribute may have that name. */
bool link_follows_save(const struct dataclass *dataclass);
