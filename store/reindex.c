#include "store/reindex.h"

#include <inttypes.h>

#include "store/archive/place.h"
#include "store/data/counters.h"
#include "store/data/derived.h"
#include "store/data/layout1.h"

bool store_reindex(struct txn *txn, void (*tell)(const char *line))
{
    static const enum table derived[] = {TABLE_LIVE, TABLE_COLUMNS, TABLE_INDEXES};
    struct progress progress = {.tell = tell, .what = "Rebuilding indexes and columns"};
    progress_advance(&progress, 0);
    for (size_t i = 0; i < COUNT(derived); i++)
        txn_delete_prefix(txn, derived[i], NO_BYTES);
    counters_drop_malformed(txn);
    EACH_DATACLASS (dataclass, txn->model)
        progress.total += derived_rebuild_work(txn, dataclass);
    EACH_DATACLASS (dataclass, txn->model)
        if (!derived_rebuild(txn, dataclass, &progress))
            return false;
    return store_mark_derived(txn) && store_shut_out_layout1(txn, true);
}

static bool confirm_rows(struct txn *txn, struct task *scratch, const struct dataclass *dataclass,
                         struct progress *progress)
{
    struct row_reader reader = row_reader_open(txn, dataclass);
    struct row row;
    for (row.id = 0; row_read_after(&reader, row.id, &row); task_rewind(scratch)) {
        if (row.has_checksum)
            continue;
        progress_advance(progress, 1);
        if (!layout1_confirms(txn, scratch, dataclass, &row))
            return !task_failed(scratch) &&
                   fail(scratch, ERR_DAMAGED,
                        "%s, row %" PRIu32 ", has no checksum and differs from an index or a "
                        "column, so it may be damaged",
                        dataclass->name, row.id);
    }
    row_reader_close(&reader);
    return !task_failed(scratch);
}

/* The rebuild wipes out the only sign that a row without a checksum is damaged. */
static bool confirm_all_rows(struct txn *txn, void (*tell)(const char *line))
{
    if (!store_derived_is_layout1(txn))
        return !txn->failed;
    struct task *scratch = task_scratch(txn->task);
    struct progress progress = {.tell = tell,
                                .what = "Checking rows that have no checksums",
                                .total = txn_table_usage(txn, TABLE_ROWS).entries};
    EACH_DATACLASS (dataclass, txn->model)
        if (!scratch || !confirm_rows(txn, scratch, dataclass, &progress))
            return false;
    return true;
}

static bool check_alone(struct store *store, struct task *task)
{
    int older = env_older_process(store->data);
    return !older ||
           fail(task, ERR_BUSY,
                "The process %d has the database open, and is of an earlier release or another "
                "program. This release must rebuild the indexes, which earlier ones then cannot "
                "use. Restart entityd first, or run entityctl reindex to go ahead",
                older);
}

static bool upgrade(struct txn *txn, void (*tell)(const char *line))
{
    if (confirm_all_rows(txn, tell) && store_reindex(txn, tell) && txn_commit(txn)) {
        if (tell)
            tell("Indexes and columns are rebuilt for this release");
        return true;
    }
    return fail(txn->task, error_cause(txn->task->error),
                "Indexes and columns must be rebuilt for this release, and nothing was changed%s",
                error_cause(txn->task->error) == ERR_DAMAGED
                    ? ". entityctl verify lists the damage, and entityctl reindex can go past it"
                    : "");
}

/* Any commit would cost it that place, and whoever opens it may only want to look. */
static bool is_snapshot_with_place(struct txn *txn)
{
    return txn_get(txn, TABLE_META, SNAPSHOT_META).ptr &&
           place_get(txn, &(struct place){0}) == PLACE_CURRENT;
}

bool store_bring_up_to_date(struct store *store, struct task *task, enum older_process older,
                            void (*tell)(const char *line))
{
    /* Hosts of two releases would undo each other's work. */
    if (store->cluster)
        return true;
    struct txn *txn = txn_begin_read(task, store->data);
    bool is_ready = txn && store_derived_is_current(txn) &&
                    (store_layout1_is_shut_out(txn) || is_snapshot_with_place(txn));
    if (!txn || !txn_commit(txn))
        return false;
    if (is_ready)
        return true;

    /* Another process may have done it while this one waited for the lock. */
    txn = model_cache_attach_any(store->models, txn_begin_write(task, store->data));
    if (txn && store_derived_is_current(txn))
        return store_shut_out_layout1(txn, true) && txn_commit(txn);
    return txn && (older == OLDER_SHUT_OUT || check_alone(store, task)) && upgrade(txn, tell);
}
