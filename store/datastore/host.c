/* An *edition* is the database with one publication loaded. A request keeps the one that it began
 * with, as it would keep its worker through a reload, and the last to leave an old one frees it. */
#include "store/datastore/host.h"

#include <pthread.h>
#include <stdlib.h>

#include "store/cluster/basis.h"
#include "store/cluster/cluster.h"
#include "store/cluster/publication.h"
#include "store/cluster/steward.h"
#include "store/cluster/window.h"
#include "store/datastore/internal.h"

struct edition {
    struct database database; /* first, so that the one leads to the other */
    uint64_t id;
    _Atomic size_t users; /* with one for being the current */
    struct task task;
    struct error error;
};

struct editions {
    code_loader *load;
    pthread_mutex_t mutex; /* guards the rest */
    struct edition *current;
};

static void leave(void *resource)
{
    struct edition *edition = resource;
    if (edition && --edition->users == 0) {
        task_end(&edition->task);
        free(edition);
    }
}

static void drop_current(void *editions)
{
    leave(((struct editions *)editions)->current);
}

bool host_start(struct database *database, struct task *task, code_loader *load,
                struct buf *warnings)
{
    struct editions *editions = database->editions = NEW(task, struct editions);
    if (!editions || !database_open_store(database, task, warnings))
        return false;
    *editions = (struct editions){.load = load, .mutex = PTHREAD_MUTEX_INITIALIZER};
    return task_defer(task, drop_current, editions);
}

static void warn_of_unpublished(const struct database *database)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &database->settings->limits);
    struct publication own;
    struct txn *txn = txn_begin_read(&task, database->store->data);
    if (!txn || !publication_read_folder(&task, database->dir, &own) ||
        publication_hash(&task, &own) != publication_edition(txn) ||
        window_get(txn).read_ms != database->settings->cluster.read_window_ms)
        database->log_progress(
            "Warning: this folder's roles, code or read_window_ms are not those of "
            "the cluster, and count only after entityctl cluster publish");
    task_end(&task);
}

bool host_begin_duties(struct database *database, struct task *task)
{
    struct cluster *cluster = database->store->cluster;
    if (cluster)
        warn_of_unpublished(database);
    return !cluster || (database->steward = steward_start(cluster, task, database->log_progress));
}

static bool fill(struct edition *edition, const struct database *base, struct txn *txn)
{
    struct task *task = &edition->task;
    struct database *database = &edition->database;
    struct publication publication;
    *database = *base;
    return publication_get(txn, task, &publication) &&
           (database->store = store_with_own_models(base->store, task, base->settings)) &&
           base->editions->load(task, publication.code, &database->hooks) &&
           database_take_roles(database, task, publication.roles_text);
}

/* Call it with the mutex. */
static bool load_published(const struct database *base, struct task *task, struct txn *txn)
{
    struct editions *editions = base->editions;
    uint64_t id = publication_edition(txn);
    if (editions->current && editions->current->id == id)
        return true;
    struct edition *edition = calloc(1, sizeof *edition);
    if (!edition)
        return fail(task, ERR_MEMORY, "Out of memory");
    edition->id = id;
    edition->users = 1;
    task_init(&edition->task, &edition->error, &base->settings->limits);
    if (!fill(edition, base, txn)) {
        if (task_failed(&edition->task))
            task_report(task, ERR_UNAVAILABLE, "This host cannot load what is published: %.550s",
                        edition->error.items[0].message);
        leave(edition);
        return false;
    }
    leave(editions->current);
    editions->current = edition;
    return true;
}

static struct edition *take_edition(const struct database *base, struct task *task)
{
    struct editions *editions = base->editions;
    pthread_mutex_lock(&editions->mutex);
    bool is_current =
        editions->current && editions->current->id == cluster_edition(base->store->cluster);
    struct txn *txn = is_current ? NULL : txn_begin_read(task, base->store->data);
    struct edition *edition =
        is_current || (txn && load_published(base, task, txn)) ? editions->current : NULL;
    txn_abort(txn);
    if (edition)
        edition->users++;
    pthread_mutex_unlock(&editions->mutex);
    return edition;
}

const struct database *host_enter(const struct database *database, struct task *task,
                                  enum freshness freshness)
{
    if (!database->editions)
        return database;
    if (freshness != AS_IT_IS && !cluster_check(database->store->cluster, task) &&
        freshness == FRESH)
        return NULL;
    task_forget_error(task);
    struct edition *edition = take_edition(database, task);
    return edition && task_defer(task, leave, edition) ? &edition->database : NULL;
}

bool host_may_skip_check(const struct database *database)
{
    return database->editions && cluster_seems_in_step(database->store->cluster);
}

bool host_get_basis(const struct database *database, struct task *task, struct basis *basis)
{
    struct txn *sets = txn_begin_read(task, database->store->sets);
    struct txn *data = sets ? txn_begin_read(task, database->store->data) : NULL;
    bool is_current = data && publication_edition(data) == ((const struct edition *)database)->id;
    if (data)
        *basis = (struct basis){.accounts = basis_count(data), .logins = basis_count(sets)};
    txn_abort(data);
    txn_abort(sets);
    return !task_failed(task) &&
           (is_current || fail(task, ERR_UNAVAILABLE, "Other roles or code have been published"));
}

bool host_confirm_basis(const struct database *database, struct task *task,
                        const struct basis *basis, bool needs_logins)
{
    struct basis now;
    return host_get_basis(database, task, &now) &&
           ((now.accounts == basis->accounts && (!needs_logins || now.logins == basis->logins)) ||
            fail(task, ERR_UNAVAILABLE, "Accounts or logins have changed"));
}

void host_settle(const struct database *database)
{
    if (database->editions)
        store_settle(database->store);
}

bool host_measure(const struct database *database, struct task *task, struct cluster_gauges *gauges)
{
    return cluster_measure(database->store->cluster, task, gauges);
}
