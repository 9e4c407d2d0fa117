/* The read window: a check counts for some time after it was sent, and a write is acknowledged only
 * that long after its append. Each environment has both times in `meta`, so that a writer, who has
 * the latest entry of its log, knows how long to wait. */
#pragma once

#include "store/kv/kv.h"

struct window {
    uint32_t read_ms, write_ms;
};

struct window window_get(struct txn *txn);
bool window_put(struct txn *txn, struct window window);

/* Changes it while hosts run, so that no check ever counts for longer than some writer waits. */
bool window_change(struct task *task, struct env *const envs[ENV_KINDS], uint32_t ms);
