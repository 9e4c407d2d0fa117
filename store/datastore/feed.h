/* The changes since a cursor, as far as the actor may know of them. For read transactions.
 *
 * Some changes cannot be told one by one. The reader must then *reload* the dataclass: throw its
 * copy away, and read the entities whose global stamp is below a given one. */
#pragma once

#include "store/datastore/entity.h"

/* The stamp that the next change will take, or 0 if nothing is tracked. */
int64_t datastore_global_stamp(const struct datastore *datastore);

/* `since` is a cursor; or "0", for a reader that has nothing; or absent, for the present. `names`
 * lists dataclasses with commas between, or is empty for all that are tracked and may be read.
 * Fails with ERR_CURSOR_GONE if the changes since then are not known. */
struct feed *feed_open(struct datastore *datastore, struct bytes since, struct bytes names);

struct news {
    enum { NEWS_SAVED, NEWS_DELETED, NEWS_RELOAD } kind;
    const struct dataclass *dataclass;
    int64_t stamp;        /* the change's; for a reload, the one to read below */
    struct bytes key;     /* a fragment, unless it is a reload */
    struct entity entity; /* if it was saved */
};

/* False at the end, and on failure. `task` becomes the entity's. */
bool feed_next(struct feed *feed, struct task *task, struct news *news);
bool feed_has_more(const struct feed *feed);

/* The cursor for all that follows what feed_next has given. There is none between the reloads that
 * a feed may start with. */
bool feed_has_cursor(const struct feed *feed);
void feed_write_cursor(struct buf *out, const struct feed *feed);

/* A number that rises with any change to a tracked entity, whoever made it: as the feed has seen
 * it, and as it is now. The second takes no actor, and is cheap. */
int64_t feed_version(const struct feed *feed);
bool feed_look(const struct database *database, struct task *task, int64_t *version);
