/* The turn of a log: LMDB's write lock, extended to all hosts. Writers queue by putting a key, and
 * the oldest key has the turn. Each renews its key while it waits or writes, and evicts those ahead
 * of it that have fallen silent. That may happen to a writer who is merely slow, so the turn only
 * prevents wasted work. Safety rests on the tests of the append.
 *
 * Call these with the log's `writer` mutex. They report to the log's own task. */
#pragma once

#include "store/cluster/state.h"

/* Returns with the turn and the gate, and with this copy at the head of both logs. */
bool turn_take(struct log *log, int64_t deadline);

/* For a transaction that needs the turn to be still held. */
struct etcd_test turn_test(struct log *log, struct task *task);

/* Only a speed-up, for a write that another is waiting to follow: the transaction that gives up the
 * turn also queues for the next, by two more operations. The second function takes what the last of
 * them has found. */
void turn_prepare_next(struct log *log, struct etcd_op *ops);
void turn_note_next(struct log *log, struct etcd_list queue);

/* After a transaction that has deleted the key of that test. */
void turn_forget(struct log *log);

/* Gives up whatever is held, as far as etcd can be reached. It reports nothing. */
void turn_end(struct log *log);
