/* Tells from its bytes how a text is encoded. Names are iconv's. */
#pragma once

#include "core/base/bytes.h"

/* What a byte-order mark says, or NULL. */
const char *encoding_by_mark(struct bytes text);

/* UTF-16 in one order or the other, if the text starts with zero bytes in it; else NULL. */
const char *encoding_by_zeroes(struct bytes text);

/* The offset of the first thing that Western text in Windows-1252 would not have, or `text.len`. */
size_t encoding_doubt_western(struct bytes text);

/* What people mean by a name, where iconv takes it more narrowly or not at all. */
const char *encoding_alias(const char *name);

/* For a file that is not text at all: what it is, and what to do. Else NULL. */
const char *encoding_container(struct bytes content);
