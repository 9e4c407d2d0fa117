/* Dates and times, as milliseconds since 1970 in UTC, for the years 1 to 9999. */
#pragma once

#include "core/base/buf.h"

enum { DAY_MS = 86400000 };

struct date {
    int64_t instant; /* with its time of day, moved to UTC */
    int64_t day;     /* midnight of the day as written */
    bool blank;      /* 0!0!0 or 0000-00-00 */
    bool rounded;    /* had digits below the millisecond */
};

/* Takes YYYY-MM-DD, bare or between "!!", D!M!YYYY, and ISO date-times with an optional zone. */
bool date_parse(struct bytes text, struct date *date);

/* !!2021-03-09!! without its marks; any other text as it is. */
static inline struct bytes date_unmarked(struct bytes text)
{
    bool marked = text.len > 4 && bytes_starts(text, BYTES("!!")) && bytes_ends(text, BYTES("!!"));
    return marked ? bytes_slice(text, 2, text.len - 2) : text;
}

enum date_style {
    DATE_ISO,     /* 2021-03-09 */
    DATE_INSTANT, /* 2021-03-09T08:30:05.412Z */
    DATE_MARKED,  /* !!2021-03-09!! */
    DATE_LEGACY,  /* 9!3!2021 */
};

/* Writes a JSON string. */
void date_encode(struct buf *out, int64_t ms, enum date_style style);

struct date_text {
    char text[sizeof "2021-03-09T08:30:05.412Z"];
};

/* In DATE_INSTANT, without the quotes. */
struct date_text date_format_instant(int64_t ms);

/* The last instant that was written. Start with it zeroed. */
struct date_memo {
    int64_t ms;
    char text[sizeof "\"2021-03-09T08:30:05.412Z\"" - 1];
};

/* Only a speed-up: the same in DATE_INSTANT, for many instants that mostly share their day. */
void date_encode_instant(struct buf *out, int64_t ms, struct date_memo *memo);
