/* The calls that can fail: each piece of an arena, and each call of LMDB or on a file. The linker
 * diverts them here, where one of them is made to fail. */
#pragma once

#include "core/base/buf.h"

/* From now on the memory of this task, and of no other, is the test's own. */
void calls_spare(const struct task *task);

/* Appends a uint64_t to `places` for each call from now on; those of one call stack are equal. */
void calls_list(struct buf *places);

/* Fails call number `number`, from 0. If `lasts`, all later ones of its kind fail too. */
void calls_fail(size_t number, bool lasts);

/* Ends either. Returns a part of the message that the failure deserves; NULL if there was none. */
const char *calls_stop(void);

/* Takes what the product writes to standard output and standard error, until given NULLs. */
void calls_capture(struct buf *output, struct buf *errors);
