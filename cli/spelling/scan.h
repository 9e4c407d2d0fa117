/* Takes pieces off the front of a text. */
#pragma once

#include "core/base/bytes.h"

#define NO_BREAK_SPACE "\xC2\xA0"
#define NARROW_SPACE "\xE2\x80\xAF"

static inline bool scan_text(struct bytes *rest, const char *expected)
{
    if (rest->len == 0 || rest->ptr[0] != expected[0] || !bytes_starts(*rest, bytes_of(expected)))
        return false;
    *rest = bytes_from(*rest, strlen(expected));
    return true;
}

/* The first of the NULL-terminated `choices` that is there, or NULL. */
static inline const char *scan_any(struct bytes *rest, const char *const *choices)
{
    while (*choices && !scan_text(rest, *choices))
        choices++;
    return *choices;
}

static inline struct bytes scan_while(struct bytes *rest, bool (*fits)(char))
{
    size_t len = 0;
    while (len < rest->len && fits(rest->ptr[len]))
        len++;
    struct bytes run = bytes_slice(*rest, 0, len);
    *rest = bytes_from(*rest, len);
    return run;
}
