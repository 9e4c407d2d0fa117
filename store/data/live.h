/* The live bitmap: which rows of a dataclass exist. A row whose bit is clear has stamp 0.
 *
 *   key    dataclass (u16) | chunk (u32)
 *   value  1024 bytes; row 8192 * chunk + n is bit n % 8 of byte n / 8
 *
 * A chunk without live rows is not stored. */
#pragma once

#include "core/model/model.h"
#include "core/query/rowset.h"
#include "store/kv/kv.h"

enum { LIVE_CHUNK_ROWS = 8192, LIVE_CHUNK_SIZE = LIVE_CHUNK_ROWS / 8 };

rowset *live_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass);

/* Appends to `ids` at most `top` live rows from position `skip`, without loading the others. */
bool live_page(struct txn *txn, const struct dataclass *dataclass, size_t skip, size_t top,
               struct buf *ids);

/* Whether looking up `count` rows one by one is quicker than reading the whole bitmap. */
bool live_is_few(struct txn *txn, const struct dataclass *dataclass, size_t count);

/* For filtering `count` ids in all. */
struct live_map *live_map_open(struct txn *txn, struct task *task,
                               const struct dataclass *dataclass, size_t count);

/* Copies the live ones among `count` little-endian ids to `kept`, and returns their number. */
size_t live_map_filter(const struct live_map *map, const void *ids, size_t count, uint32_t *kept);

bool live_mark(struct txn *txn, const struct dataclass *dataclass, const rowset *rows, bool live);
