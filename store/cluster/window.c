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

/* Readers go by data/, whose turn also keeps two of these apart. The last step is taken only if
 * `*window` is still as the first has left it, and otherwise the first is taken again. */
static bool take_step(struct task *task, struct env *const envs[ENV_KINDS], uint32_t ms,
                      struct window *window, bool is_first)
{
    struct txn *data = txn_begin_write(task, envs[ENV_DATA]);
    if (!data)
        return false;
    struct window now = window_get(data);
    bool is_last = !is_first && now.read_ms == window->read_ms && now.write_ms == window->write_ms;
    *window = is_last ? (struct window){ms, ms}
                      : (struct window){MIN(now.read_ms, ms), MAX(now.write_ms, ms)};
    return put_in_sets(task, envs[ENV_SETS], *window) && window_put(data, *window) &&
           txn_commit(data);
}

bool window_change(struct task *task, struct env *const envs[ENV_KINDS], uint32_t ms)
{
    struct txn *txn = txn_begin_read(task, envs[ENV_DATA]);
    if (!txn)
        return false;
    struct window window = window_get(txn);
    txn_abort(txn);
    for (bool is_first = true; window.read_ms != ms || window.write_ms != ms; is_first = false) {
        if (!is_first)
            usleep(window.write_ms * 1000); /* until the longer windows that have begun are over */
        if (!take_step(task, envs, ms, &window, is_first))
            return false;
    }
    return true;
}
