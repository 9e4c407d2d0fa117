#include "store/cluster/window.h"

#include <unistd.h>

#include "store/log/mark.h"

#define KEY BYTES(CLUSTER_META "window")

enum { STORED_SIZE = 8 };

struct window window_get(struct txn *txn)
{
    struct bytes stored = txn_get(txn, txn_meta(txn), KEY);
    return stored.len == STORED_SIZE
               ? (struct window){load_le32(stored.ptr), load_le32(stored.ptr + 4)}
               : (struct window){0, 0};
}

bool window_put(struct txn *txn, struct window window)
{
    char stored[STORED_SIZE];
    store_le32(stored, window.read_ms);
    store_le32(stored + 4, window.write_ms);
    return txn_put_unless_zero(txn, txn_meta(txn), KEY, (struct bytes){stored, sizeof stored});
}

static bool put_in_sets(struct task *task, struct env *sets, struct window window)
{
    struct txn *txn = txn_begin_write(task, sets);
    return txn && window_put(txn, window) && txn_commit(txn);
}

/* Readers go by data/, whose turn also keeps two of these apart. */
static bool put_in_both(struct task *task, struct env *const envs[ENV_KINDS], uint32_t ms,
                        bool is_final, uint32_t *before)
{
    struct txn *data = txn_begin_write(task, envs[ENV_DATA]);
    if (!data)
        return false;
    struct window window = window_get(data);
    *before = window.write_ms;
    window = is_final ? (struct window){ms, ms}
                      : (struct window){MIN(window.read_ms, ms), MAX(window.write_ms, ms)};
    return put_in_sets(task, envs[ENV_SETS], window) && window_put(data, window) &&
           txn_commit(data);
}

bool window_change(struct task *task, struct env *const envs[ENV_KINDS], uint32_t ms)
{
    struct txn *txn = txn_begin_read(task, envs[ENV_DATA]);
    struct window now = txn ? window_get(txn) : (struct window){0, 0};
    txn_abort(txn);
    uint32_t before;
    if (!txn || (now.read_ms == ms && now.write_ms == ms))
        return txn != NULL;
    if (!put_in_both(task, envs, ms, false, &before))
        return false;
    usleep(before * 1000); /* until the longer windows that have begun are over */
    return put_in_both(task, envs, ms, true, &before);
}
