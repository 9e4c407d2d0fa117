/* Numbers, dates and booleans as people and spreadsheets write them.
 *
 * 1,234 and 03/04/1990 can each be read in two ways. These functions read in the way they are told,
 * and leave the choice to a caller that has seen the whole column. */
#pragma once

#include "core/base/bytes.h"

enum way {
    WAY_FIRST,  /* decimal point; day before month */
    WAY_SECOND, /* decimal comma; month before day */
    WAY_UNKNOWN
};

struct calendar {
    int first_year;  /* of the hundred that two-digit years fall in; 0 if not known */
    bool year_first; /* even if it has only two digits */
};

/* The value in the protocol's plain spelling. */
struct reading {
    size_t len;
    bool lacks_century; /* so the year is only a guess */
    char text[400];
};

static inline struct bytes reading_bytes(const struct reading *reading)
{
    return (struct bytes){reading->text, reading->len};
}

/* Groups of thousands may be set off by the other mark, a blank or an apostrophe. */
bool spelling_number(struct bytes text, enum way way, struct reading *reading);

/* Whether a number is like 1.23457E+15, with fewer digits than its size calls for. */
bool spelling_is_abridged(const struct reading *number);

/* A date, with or without a time. The blank dates of 4D and MySQL read as no text at all. */
bool spelling_date(struct bytes text, enum way way, const struct calendar *calendar,
                   struct reading *reading);

/* H:MM or H:MM:SS[.mmm], in milliseconds. */
bool spelling_duration(struct bytes text, int64_t *ms);

bool spelling_bool(struct bytes text, bool *value);

/* Without blanks at its ends, no-break and ideographic ones included. */
struct bytes spelling_trim(struct bytes text);
