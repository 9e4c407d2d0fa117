/* A database as a host of a cluster. Its roles and code are those that were published, and may
 * change from one request to the next. */
#pragma once

#include "core/base/gauges.h"
#include "store/datastore/database.h"

typedef bool code_loader(struct task *task, struct code_files files, struct hooks *hooks);

/* In place of database_start, for settings that name a cluster. It does not need etcd. */
bool host_start(struct database *database, struct task *task, code_loader *load,
                struct buf *warnings);

/* Starts the work in the background of a long-lived process, until `task` ends. It does nothing for
 * a database that is no host. */
bool host_begin_duties(struct database *database, struct task *task);

enum freshness {
    FRESH,             /* with all that was acknowledged so far, or else ERR_UNAVAILABLE */
    FRESH_IF_POSSIBLE, /* for what must also answer without a quorum */
    AS_IT_IS,
};

/* The database for one request, which lasts until `task` is rewound. NULL on failure. */
const struct database *host_enter(const struct database *database, struct task *task,
                                  enum freshness freshness);

/* Taking the turn to write brings a host up to date, so a write can do without a check. But its
 * caller has then been identified on older data, its *basis*, which the write must confirm. */
struct basis {
    uint64_t accounts, logins;
};

/* Whether the database is a host on which that is worth trying. */
bool host_may_skip_check(const struct database *database);

/* These take what host_enter has returned, and fail unless that is still what is published. The
 * first comes before the caller is identified. */
bool host_get_basis(const struct database *database, struct task *task, struct basis *basis);
bool host_confirm_basis(const struct database *database, struct task *task,
                        const struct basis *basis, bool needs_logins);

/* Call it before the answer, on the request's thread. See store_settle. */
void host_settle(const struct database *database);

bool host_measure(const struct database *database, struct task *task,
                  struct cluster_gauges *gauges);
