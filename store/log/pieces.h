/* Records of changes as one zstd frame, cut into pieces that are small enough to send. Both halves
 * last until their task is rewound, and report to it. */
#pragma once

#include "store/kv/patch.h"

enum { PIECE_SIZE = 128 << 10 };

/* `emit` gets each piece but the last. `size` is that of all records, or 0 if it is not known. */
struct packer *packer_new(struct task *task, uint64_t size, byte_taker *emit, void *sink);
bool packer_take(void *packer, struct bytes records);

/* The last piece, which is never empty. Absent on failure. */
struct bytes packer_finish(struct packer *packer);

/* It applies the records to `txn` as they come. Bad pieces are ERR_DAMAGED. */
struct unpacker *unpacker_new(struct task *task, struct txn *txn);
bool unpacker_take(struct unpacker *unpacker, struct bytes piece);

/* Whether it has had the last piece. */
bool unpacker_is_done(const struct unpacker *unpacker);
