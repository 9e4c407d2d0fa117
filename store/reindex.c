#include "store/reindex.h"

#include "core/value/text.h"
#include "store/data/counters.h"
#include "store/data/derived.h"

static struct bytes derivation_rules(struct task *task)
{
    return bytes_of(task_format(task, "layout %d, folding %d, Unicode %s", DERIVED_VERSION,
                                TEXT_FOLDING_VERSION, text_unicode_version()));
}

bool store_derived_is_current(struct txn *txn)
{
    return bytes_equal(txn_get(txn, TABLE_META, BYTES("derived")), derivation_rules(txn->task));
}

bool store_mark_derived(struct txn *txn)
{
    return txn_put(txn, TABLE_META, BYTES("derived"), derivation_rules(txn->task));
}

bool store_reindex(struct txn *txn)
{
    static const enum table derived[] = {TABLE_LIVE, TABLE_COLUMNS, TABLE_INDEXES};
    for (size_t i = 0; i < COUNT(derived); i++)
        txn_delete_prefix(txn, derived[i], NO_BYTES);
    counters_drop_malformed(txn);
    EACH_DATACLASS (dataclass, txn->model)
        if (!derived_rebuild(txn, dataclass))
            return false;
    return store_mark_derived(txn);
}

bool store_bring_up_to_date(struct task *task, struct env *data, struct model_cache *models)
{
    /* Another process may have done it while this one waited for the lock. */
    struct txn *txn = model_cache_attach(models, txn_begin_write(task, data));
    return txn && (store_derived_is_current(txn) || store_reindex(txn)) && txn_commit(txn);
}
