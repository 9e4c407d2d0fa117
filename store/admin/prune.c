#include "store/admin/prune.h"

#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/delete.h"
#include "store/data/deletions.h"
#include "store/data/stamps.h"

bool prune_deletions(struct txn *txn, int64_t time, struct pruning *pruning)
{
    const struct dataclass *deletions = model_dataclass(txn->model, BYTES(DELETED_RECORDS));
    if (!deletions || !deletions->holds_deletions)
        return fail(txn->task, ERR_BAD_INPUT,
                    "No deletions are kept, since no dataclass has the attribute " GLOBAL_STAMP);
    rowset *rows = rowset_new(txn->task);
    if (!rows)
        return false;

    struct row_reader reader = row_reader_open(txn, deletions);
    struct deleted latest = {0};
    for (struct row row = {0}; row_read_after(&reader, row.id, &row) && row.timestamp <= time;) {
        if (!deleted_of_row(deletions, &row, &latest))
            return txn_damaged(txn, "a deletion is malformed");
        rowset_add(rows, row.id);
    }
    row_reader_close(&reader);

    pruning->removed = rowset_count(rows);
    pruning->kept = counters_get(txn, deletions).live - pruning->removed;
    return !task_failed(txn->task) &&
           (!pruning->removed || (delete_rows(txn, txn->task, deletions, rows, NULL) &&
                                  stamps_put_pruned(txn, latest.stamp) && columns_update(txn)));
}
