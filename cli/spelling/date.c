/* Dates and times of day, as people and spreadsheets write them. */
#include <stdio.h>

#include "cli/spelling/scan.h"
#include "cli/spelling/spelling.h"
#include "core/value/date.h"

/* One of the three parts of a date, or of a time. */
struct part {
    int value;
    size_t digits; /* 0 for the name of a month */
};

struct clock {
    struct part hour, minute, second;
    struct bytes fraction;
};

static bool scan_part(struct bytes *rest, size_t most_digits, struct part *part)
{
    struct bytes digits = scan_while(rest, ascii_is_digit);
    *part = (struct part){0, digits.len};
    for (size_t i = 0; i < digits.len && i < most_digits; i++)
        part->value = part->value * 10 + (digits.ptr[i] - '0');
    return digits.len >= 1 && digits.len <= most_digits;
}

/* Takes an English name, or three or more letters of it. Returns its place from 1, or 0. */
static int scan_name(struct bytes *rest, const char *const *names)
{
    struct bytes after = *rest, word = scan_while(&after, ascii_is_letter);
    for (int i = 0; word.len >= 3 && names[i]; i++) {
        if (word.len <= strlen(names[i]) &&
            bytes_equal_nocase(word, (struct bytes){names[i], word.len})) {
            scan_text(&after, ".");
            *rest = after;
            return i + 1;
        }
    }
    return 0;
}

static bool scan_date_part(struct bytes *rest, struct part *part)
{
    static const char *const months[] = {"January",  "February", "March",  "April",     "May",
                                         "June",     "July",     "August", "September", "October",
                                         "November", "December", NULL};
    static const char *const ordinals[] = {"st", "nd", "rd", "th", NULL};
    *part = (struct part){scan_name(rest, months), 0};
    if (part->value)
        return true;
    if (!scan_part(rest, 4, part))
        return false;
    scan_any(rest, ordinals);
    return true;
}

static bool scan_date(struct bytes *rest, struct part parts[3])
{
    static const char *const weekdays[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                           "Friday", "Saturday", "Sunday",    NULL};
    static const char *const separators[] = {"/", "-", ". ", ".", ", ", " ", "年", "月", NULL};
    struct bytes after = *rest;
    struct part run;
    if (scan_part(&after, 8, &run) && run.digits == 8) {
        parts[0] = (struct part){run.value / 10000, 4};
        parts[1] = (struct part){run.value / 100 % 100, 2};
        parts[2] = (struct part){run.value % 100, 2};
        *rest = after;
        return true;
    }

    if (scan_name(rest, weekdays))
        scan_any(rest, separators);
    if (!scan_date_part(rest, &parts[0]))
        return false;
    const char *first = scan_any(rest, separators);
    if (!first || !scan_date_part(rest, &parts[1]))
        return false;
    const char *second = scan_any(rest, separators);
    if (!second || !scan_date_part(rest, &parts[2]))
        return false;
    if (strcmp(first, "年") == 0)
        return scan_text(rest, "日");
    return !parts[0].digits || !parts[1].digits || (first == second && !strchr(", ", *first));
}

static bool scan_clock(struct bytes *rest, size_t hour_digits, struct clock *clock)
{
    *clock = (struct clock){.fraction = BYTES("0")};
    if (!scan_part(rest, hour_digits, &clock->hour) || !scan_text(rest, ":") ||
        !scan_part(rest, 2, &clock->minute) || clock->minute.digits != 2)
        return false;
    if (!scan_text(rest, ":"))
        return true;
    if (!scan_part(rest, 2, &clock->second) || clock->second.digits != 2)
        return false;
    if (scan_text(rest, ".") || scan_text(rest, ","))
        clock->fraction = scan_while(rest, ascii_is_digit);
    return clock->fraction.len >= 1 && clock->fraction.len <= 9;
}

static bool scan_half_day(struct bytes *rest, struct part *hour)
{
    static const char *const spaces[] = {" ", NARROW_SPACE, NO_BREAK_SPACE, NULL};
    static const char *const morning[] = {"AM", "am", "a.m.", NULL};
    static const char *const evening[] = {"PM", "pm", "p.m.", NULL};
    scan_any(rest, spaces);
    bool is_evening = scan_any(rest, evening);
    if (!is_evening && !scan_any(rest, morning))
        return true;
    if (hour->value < 1 || hour->value > 12)
        return false;
    hour->value = hour->value % 12 + (is_evening ? 12 : 0);
    scan_any(rest, spaces);
    return true;
}

/* Adds the time in `rest` to the reading. Its zone is left for date_parse to judge. */
static bool read_time(struct bytes rest, struct reading *reading)
{
    static const char *const separators[] = {"T", ", ", " at ", "  ", " ", NULL};
    struct clock clock;
    if (!scan_any(&rest, separators) || !scan_clock(&rest, 2, &clock) ||
        !scan_half_day(&rest, &clock.hour))
        return false;
    if (!scan_text(&rest, "UTC"))
        scan_text(&rest, "GMT");

    struct bytes zone = rest.len ? rest : BYTES("Z");
    reading->len +=
        (size_t)snprintf(reading->text + reading->len, sizeof reading->text - reading->len,
                         "T%02d:%02d:%02d.%.*s%.*s", clock.hour.value, clock.minute.value,
                         clock.second.value, SHOW(clock.fraction), SHOW(zone));
    return true;
}

static bool read_day(const struct part parts[3], enum way way, const struct calendar *calendar,
                     struct reading *reading)
{
    bool year_first =
        parts[0].digits == 4 || (calendar->year_first && parts[0].digits && parts[2].digits != 4);
    bool month_first = !parts[0].digits || (parts[1].digits && way == WAY_SECOND);
    struct part year = parts[year_first ? 0 : 2];
    struct part month = parts[year_first || !month_first ? 1 : 0];
    struct part day = parts[year_first ? 2 : month_first ? 1 : 0];
    if ((year.digits != 2 && year.digits != 4) || day.digits < 1 || day.digits > 2 ||
        month.digits > 2)
        return false;

    if (year.digits == 2 && (year.value || month.value || day.value)) {
        int first = calendar->first_year ? calendar->first_year : 2000;
        year.value = first + (year.value + 100 - first % 100) % 100;
        reading->lacks_century = !calendar->first_year;
    }
    reading->len = (size_t)snprintf(reading->text, sizeof reading->text, "%04d-%02d-%02d",
                                    year.value, month.value, day.value);
    return true;
}

bool spelling_date(struct bytes text, enum way way, const struct calendar *calendar,
                   struct reading *reading)
{
    struct date date;
    struct part parts[3];
    reading->lacks_century = false;
    if (text.len < sizeof reading->text && date_parse(text, &date)) {
        memcpy(reading->text, text.ptr, text.len);
        reading->len = date.blank ? 0 : text.len;
        return true;
    }

    if (!scan_date(&text, parts) || !read_day(parts, way, calendar, reading))
        return false;
    bool is_blank = bytes_is(reading_bytes(reading), "0000-00-00");
    if (text.len && !read_time(text, reading))
        return false;
    if (is_blank)
        reading->len = 0;
    return is_blank || date_parse(reading_bytes(reading), &date);
}

bool spelling_duration(struct bytes text, int64_t *ms)
{
    struct clock clock;
    bool is_negative = scan_text(&text, "-");
    if (!scan_clock(&text, 6, &clock) || !scan_half_day(&text, &clock.hour) || text.len ||
        clock.minute.value > 59 || clock.second.value > 59 || clock.fraction.len > 3)
        return false;

    *ms = ((int64_t)clock.hour.value * 60 + clock.minute.value) * 60 + clock.second.value;
    for (size_t i = 0; i < 3; i++)
        *ms = *ms * 10 + (i < clock.fraction.len ? clock.fraction.ptr[i] - '0' : 0);
    *ms = is_negative ? -*ms : *ms;
    return true;
}
