/* How the rest of store/kv notes its writes. See patch.h. */
#pragma once

#include "store/kv/patch.h"

enum record_kind { RECORD_PUT = 1, RECORD_EDIT, RECORD_DELETE, RECORD_DELETE_PREFIX };

enum { RECORD_HEAD_SIZE = 8, EDIT_HEAD_SIZE = 4, RUN_HEAD_SIZE = 4, LARGEST_EDITED = UINT16_MAX };

void record_head(char *head, const struct txn *txn, enum record_kind kind, enum table table,
                 size_t key_size, size_t value_size);

/* For a transaction that has a recorder, before the write. A failure spoils it. */
bool record_put(struct txn *txn, enum table table, struct bytes key, struct bytes value);
bool record_delete(struct txn *txn, enum record_kind kind, enum table table, struct bytes key);

/* Forgets what was recorded since the recorder had this size. */
void recorder_truncate(struct recorder *recorder, uint64_t size);
