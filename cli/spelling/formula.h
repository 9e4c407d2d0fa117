/* Keeps text in a CSV cell text: a spreadsheet runs what starts with = + - or @, unless an
 * apostrophe comes first. Text that already looks escaped gets one more, so that it reads back. */
#pragma once

#include "core/base/bytes.h"

bool formula_needs_escape(struct bytes text);

static inline struct bytes formula_unescape(struct bytes cell)
{
    return cell.len && cell.ptr[0] == '\'' && formula_needs_escape(cell) ? bytes_from(cell, 1)
                                                                         : cell;
}

/* Whether some reader would split, trim or drop the text if it stood bare. */
bool cell_needs_quotes(struct bytes text);
