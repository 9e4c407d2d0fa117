/* Lua keeps no position for the keys of a table, so messages find them in the source. */
#pragma once

#include "core/base/bytes.h"

static inline bool is_of_name(char c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || (c & 0x80);
}

/* The line where the last of `keys` is most likely set, each being within the one before. If that
 * one is nowhere to be found it is the line of the one before, and at worst 1. */
int line_of_keys(struct bytes source, const char *const *keys, size_t count);
