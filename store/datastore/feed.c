/* Under a row filter, nothing tells whether a deleted or hidden row was visible before. So the
 * cursor holds a hash of the visible rows. While those that existed then hash alike, none has left
 * or entered the view, and the saves of visible rows are all that the reader needs. That way the
 * changes of others cost it nothing, and a filter that depends on other data is followed too. */
#include "store/datastore/feed.h"

#include "store/data/changes.h"
#include "store/data/counters.h"
#include "store/data/stamps.h"
#include "store/datastore/feed_cursor.h"
#include "store/datastore/host.h"
#include "store/datastore/internal.h"
#include "store/kv/hash.h"

struct feed {
    struct datastore *datastore;
    struct txn *txn;
    int64_t counter;
    struct feed_cursor given, reached;
    bool reloads_all;

    struct buf reloads; /* of const struct dataclass *: those that come first */
    size_t reloads_told;
    struct changes *changes;
    struct change next;
    bool has_next;
};

int64_t datastore_global_stamp(const struct datastore *datastore)
{
    return datastore->model->deletions ? stamps_next(datastore->transaction->view.txn) : 0;
}

static bool is_offered(const struct dataclass *dataclass)
{
    return dataclass->global_stamp && dataclass->exposed;
}

static bool choose_named(struct datastore *datastore, struct bytes names, bool *chosen)
{
    while (names.ptr) {
        const struct dataclass *dataclass =
            datastore_dataclass(datastore, bytes_trim(bytes_cut(&names, ',')));
        if (!dataclass || !datastore_require(datastore, ACTION_READ, dataclass))
            return false;
        if (!dataclass->global_stamp)
            return fail(datastore->task, ERR_BAD_INPUT,
                        "%s is not tracked, since it has no attribute " GLOBAL_STAMP,
                        dataclass->name);
        chosen[dataclass - datastore->model->dataclasses] = true;
    }
    return true;
}

static bool choose_all(struct datastore *datastore, bool *chosen)
{
    bool has_offered = false, has_chosen = false;
    EACH_DATACLASS (dataclass, datastore->model) {
        has_offered |= is_offered(dataclass);
        if (is_offered(dataclass) &&
            access_allows(datastore->actor->access, ACTION_READ, dataclass))
            chosen[dataclass - datastore->model->dataclasses] = has_chosen = true;
    }
    if (!has_offered)
        return fail(datastore->task, ERR_BAD_INPUT,
                    "No dataclass is tracked; the attribute " GLOBAL_STAMP " turns that on");
    return has_chosen ||
           fail(datastore->task, ERR_MAY_NOT_READ, "No permission to read any tracked dataclass");
}

/* It covers all tracked dataclasses, so that a cursor serves any choice of them. */
static uint32_t hash_denied(const struct datastore *datastore)
{
    const struct access *access = datastore->actor->access;
    uint64_t hash = 0;
    EACH_DATACLASS (dataclass, datastore->model) {
        if (!is_offered(dataclass))
            continue;
        if (!access_allows(access, ACTION_READ, dataclass))
            hash += hash_of(NO_BYTES, dataclass->number);
        EACH_ATTRIBUTE_OR_COMPUTED (attribute, dataclass)
            if (attribute->visible && !access_shows(access, attribute))
                hash += hash_of(attribute->label, dataclass->number);
    }
    return (uint32_t)hash;
}

static bool fail_gone(struct task *task, const char *reason)
{
    return fail(task, ERR_CURSOR_GONE, "The cursor %s; start over with $since=0", reason);
}

static bool read_since(struct feed *feed, struct bytes since)
{
    struct task *task = feed->datastore->task;
    const struct store *store = feed->datastore->transaction->store;
    struct feed_cursor *given = &feed->given;
    if (!since.ptr || bytes_is(since, "0")) {
        given->stamp = feed->counter;
        feed->reloads_all = since.ptr != NULL;
        return true;
    }
    if (!feed_cursor_parse(task, since, given))
        return false;
    feed->reloads_all = given->denied != feed->reached.denied;
    /* Within a cluster's read window, another host may be ahead of this one. */
    if (given->history != feed->reached.history || given->stamp < FIRST_STAMP ||
        (given->stamp > feed->counter && !store->cluster))
        return fail_gone(task, "is from before a restore, or from another database");
    return given->stamp > stamps_pruned(feed->txn) ||
           fail_gone(task, "is too old: later deletions have been pruned");
}

static const struct seen_view *view_in(const struct feed_cursor *cursor,
                                       const struct dataclass *dataclass)
{
    for (size_t i = 0; i < cursor->view_count; i++)
        if (cursor->views[i].dataclass == dataclass->number)
            return &cursor->views[i];
    return NULL;
}

static uint64_t hash_ids(const uint32_t *ids, uint64_t count)
{
    return hash_of((struct bytes){(const char *)ids, (size_t)count * sizeof *ids}, 0);
}

/* Notes the view for the next cursor. Returns whether it has only gained new rows since the last.
 */
static bool follow_view(struct feed *feed, const struct dataclass *dataclass, const rowset *visible)
{
    const struct seen_view *before = view_in(&feed->given, dataclass);
    if (!visible)
        return !before;
    if (feed->reached.view_count == MAX_FEED_VIEWS)
        return fail(feed->datastore->task, ERR_LIMIT,
                    "A feed may have at most %d dataclasses with a row filter; name fewer in "
                    "$dataClasses",
                    MAX_FEED_VIEWS);
    struct rowlist rows;
    if (!rowset_list(feed->datastore->task, visible, &rows))
        return false;
    struct seen_view *now = &feed->reached.views[feed->reached.view_count++];
    *now = (struct seen_view){.dataclass = dataclass->number,
                              .last_row = counters_get(feed->txn, dataclass).last_row,
                              .hash = hash_ids(rows.ids, rows.count)};
    if (!before)
        return false;
    uint64_t old = roaring_bitmap_rank(visible, before->last_row);
    return before->hash == (old == rows.count ? now->hash : hash_ids(rows.ids, old));
}

static bool include(struct feed *feed, const struct dataclass *dataclass)
{
    const rowset *visible = view_filtered(&feed->datastore->transaction->view, dataclass);
    bool is_followed = follow_view(feed, dataclass, visible) || !feed->given.history;
    bool will_reset = changes_include(feed->changes, dataclass, visible);
    if ((feed->reloads_all || !is_followed) && !will_reset)
        buf_append(&feed->reloads, &dataclass, sizeof(void *));
    return !task_failed(feed->datastore->task);
}

/* The cursor passes what is not for this reader, so that no page skips it again. */
static void look_ahead(struct feed *feed)
{
    feed->has_next = changes_next(feed->changes, &feed->next);
    feed->reached.stamp = feed->has_next ? feed->next.stamp : feed->counter;
}

static bool begin(struct feed *feed, const bool *chosen)
{
    const struct model *model = feed->datastore->model;
    size_t most_views = MIN(model->dataclass_count, (size_t)MAX_FEED_VIEWS);
    if (!(feed->reached.views = NEW_ARRAY(feed->datastore->task, struct seen_view, most_views)) ||
        !(feed->changes = changes_open(feed->txn, feed->given.stamp)))
        return false;
    EACH_DATACLASS (dataclass, model)
        if (chosen[dataclass - model->dataclasses] && !include(feed, dataclass))
            return false;
    look_ahead(feed);
    return !task_failed(feed->datastore->task);
}

struct feed *feed_open(struct datastore *datastore, struct bytes since, struct bytes names)
{
    struct task *task = datastore->task;
    const struct transaction *transaction = datastore->transaction;
    struct feed *feed = NEW(task, struct feed);
    bool *chosen = NEW_ARRAY(task, bool, datastore->model->dataclass_count);
    if (!feed || !chosen ||
        !(names.len ? choose_named(datastore, names, chosen) : choose_all(datastore, chosen)))
        return NULL;
    *feed = (struct feed){
        .datastore = datastore,
        .txn = transaction->view.txn,
        .counter = stamps_next(transaction->view.txn),
        .reached = {.history = hash_of(uuid_bytes(&transaction->store->identity), 0) | 1,
                    .denied = hash_denied(datastore)},
        .reloads = buf_make(task)};
    if (!read_since(feed, since))
        return NULL;
    if (feed->given.stamp <= feed->counter)
        return begin(feed, chosen) ? feed : NULL;
    feed->reached = feed->given;
    return feed;
}

bool feed_has_cursor(const struct feed *feed)
{
    return feed->reloads_told == BUF_COUNT(&feed->reloads, void *);
}

bool feed_has_more(const struct feed *feed)
{
    return feed->has_next || !feed_has_cursor(feed);
}

static bool tell(struct feed *feed, struct task *task, const struct change *change,
                 struct news *news)
{
    *news =
        (struct news){.dataclass = change->dataclass, .stamp = change->stamp, .key = change->key};
    if (change->kind != CHANGE_SAVE) {
        news->kind = change->kind == CHANGE_DELETE ? NEWS_DELETED : NEWS_RELOAD;
        return true;
    }
    news->kind = NEWS_SAVED;
    if (!entity_of_row(feed->datastore, task, change->dataclass, change->row, &news->entity))
        return !task_failed(task) &&
               txn_damaged(feed->txn, "an index names a row that does not exist");
    news->key = entity_key(&news->entity);
    return true;
}

bool feed_next(struct feed *feed, struct task *task, struct news *news)
{
    if (!feed_has_cursor(feed)) {
        *news = (struct news){
            .kind = NEWS_RELOAD,
            .dataclass = BUF_ITEMS(&feed->reloads, const struct dataclass *)[feed->reloads_told++],
            .stamp = feed->given.stamp};
        return true;
    }
    if (!feed->has_next || !tell(feed, task, &feed->next, news))
        return false;
    look_ahead(feed);
    return !task_failed(task);
}

void feed_write_cursor(struct buf *out, const struct feed *feed)
{
    feed_cursor_write(out, &feed->reached);
}

int64_t feed_version(const struct feed *feed)
{
    return feed->counter;
}

bool feed_look(const struct database *database, struct task *task, int64_t *version)
{
    database = host_enter(database, task, FRESH);
    struct txn *txn = database ? txn_begin_read(task, database->store->data) : NULL;
    if (txn)
        *version = stamps_next(txn);
    return txn && txn_commit(txn);
}
