/* Errors as HTTP statuses and as the protocol's "__ERROR". */
#pragma once

#include "core/base/buf.h"

int error_status(const struct error *error);

/* The items of the stack, with commas between them. */
void error_write_items(struct buf *out, const struct error *error);

/* "__ERROR":[...] */
void error_write_member(struct buf *out, const struct error *error);
