#include "core/value/date.h"

enum { HOUR_MS = 3600000, MINUTE_MS = 60000, ERA_DAYS = 146097, EPOCH_DAYS = 719468 };

#define EARLIEST INT64_C(-62135596800000) /* 0001-01-01T00:00:00.000Z */
#define LATEST INT64_C(253402300799999)   /* 9999-12-31T23:59:59.999Z */

struct civil {
    int year, month, day;
};

/* Both conversions count in eras of 400 years, with years that begin in March. */
static int64_t days_from_civil(struct civil date)
{
    int year = date.year - (date.month <= 2), year_of_era = year % 400;
    int day_of_year = (153 * ((date.month + 9) % 12) + 2) / 5 + date.day - 1;
    int day_of_era = year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + day_of_year;
    return (int64_t)(year / 400) * ERA_DAYS + day_of_era - EPOCH_DAYS;
}

static struct civil civil_from_days(int64_t days)
{
    int era = (int)((days + EPOCH_DAYS) / ERA_DAYS), day = (int)((days + EPOCH_DAYS) % ERA_DAYS);
    int year = (day - day / 1460 + day / 36524 - day / 146096) / 365;
    int day_of_year = day - (365 * year + year / 4 - year / 100);
    int from_march = (5 * day_of_year + 2) / 153, month = (from_march + 2) % 12 + 1;
    return (struct civil){era * 400 + year + (month <= 2), month,
                          day_of_year - (153 * from_march + 2) / 5 + 1};
}

static bool take(struct bytes *rest, char c)
{
    if (!rest->len || ascii_lower(rest->ptr[0]) != c)
        return false;
    *rest = bytes_from(*rest, 1);
    return true;
}

static bool take_number(struct bytes *rest, size_t fewest, size_t most, int *number)
{
    size_t count = 0;
    for (*number = 0; count < MIN(most, rest->len) && ascii_is_digit(rest->ptr[count]); count++)
        *number = *number * 10 + (rest->ptr[count] - '0');
    *rest = bytes_from(*rest, count);
    return count >= fewest;
}

static bool take_iso_day(struct bytes *rest, struct civil *date)
{
    return take_number(rest, 4, 4, &date->year) && take(rest, '-') &&
           take_number(rest, 2, 2, &date->month) && take(rest, '-') &&
           take_number(rest, 2, 2, &date->day);
}

static bool take_legacy_day(struct bytes *rest, struct civil *date)
{
    return take_number(rest, 1, 2, &date->day) && take(rest, '!') &&
           take_number(rest, 1, 2, &date->month) && take(rest, '!') &&
           take_number(rest, 1, 4, &date->year);
}

static bool take_fraction(struct bytes *rest, struct date *date)
{
    size_t count = 0;
    for (int digit, scale = 100; take_number(rest, 1, 1, &digit); scale /= 10, count++) {
        date->instant += (int64_t)digit * scale;
        date->rounded |= digit && !scale;
    }
    return count > 0;
}

static bool take_zone(struct bytes *rest, struct date *date)
{
    int sign = take(rest, '+') ? 1 : take(rest, '-') ? -1 : 0, hours, minutes = 0;
    if (!sign)
        return take(rest, 'z') || !rest->len;
    if (!take_number(rest, 2, 2, &hours) ||
        ((take(rest, ':') || rest->len) && !take_number(rest, 2, 2, &minutes)))
        return false;
    date->instant -= (int64_t)sign * (hours * HOUR_MS + minutes * MINUTE_MS);
    return hours < 24 && minutes < 60;
}

static bool take_time(struct bytes *rest, struct date *date)
{
    int hours, minutes, seconds = 0;
    if (!take_number(rest, 2, 2, &hours) || !take(rest, ':') || !take_number(rest, 2, 2, &minutes))
        return false;
    if (take(rest, ':') &&
        (!take_number(rest, 2, 2, &seconds) || (take(rest, '.') && !take_fraction(rest, date))))
        return false;
    date->instant += hours * HOUR_MS + minutes * MINUTE_MS + seconds * 1000;
    return hours < 24 && minutes < 60 && seconds < 60 && take_zone(rest, date);
}

static bool exists(struct civil date)
{
    return date.year >= 1 && date.month >= 1 && date.month <= 12 && date.day >= 1 &&
           date.day <= 31 && civil_from_days(days_from_civil(date)).day == date.day;
}

bool date_parse(struct bytes text, struct date *date)
{
    *date = (struct date){0};
    text = date_unmarked(text);

    struct civil day;
    bool legacy = bytes_has(text, '!');
    if (!(legacy ? take_legacy_day(&text, &day) : take_iso_day(&text, &day)))
        return false;
    if (!legacy && (take(&text, 't') || take(&text, ' ')) && !take_time(&text, date))
        return false;
    date->blank = !day.year && !day.month && !day.day && !date->instant;
    if (text.len || date->blank || !exists(day))
        return !text.len && date->blank;

    date->day = days_from_civil(day) * DAY_MS;
    date->instant += date->day;
    return date->instant >= EARLIEST && date->instant <= LATEST;
}

static char *put_pair(char *to, char before, int number)
{
    *to = before;
    to += before != '\0';
    to[0] = (char)('0' + number / 10);
    to[1] = (char)('0' + number % 10);
    return to + 2;
}

static char *put_time(char *to, int ms)
{
    to = put_pair(to, 'T', ms / HOUR_MS);
    to = put_pair(to, ':', ms / MINUTE_MS % 60);
    to = put_pair(to, ':', ms / 1000 % 60);
    to = put_pair(to, '.', ms / 10 % 100);
    *to++ = (char)('0' + ms % 10);
    *to++ = 'Z';
    return to;
}

static char *put_day(char *to, struct civil date)
{
    to = put_pair(put_pair(to, '\0', date.year / 100), '\0', date.year % 100);
    return put_pair(put_pair(to, '-', date.month), '-', date.day);
}

static struct civil split_instant(int64_t ms, int *time_of_day)
{
    int64_t since_earliest = MAX(MIN(ms, LATEST), EARLIEST) - EARLIEST;
    *time_of_day = (int)(since_earliest % DAY_MS);
    return civil_from_days(since_earliest / DAY_MS + EARLIEST / DAY_MS);
}

struct date_text date_format_instant(int64_t ms)
{
    struct date_text instant;
    int time_of_day;
    struct civil date = split_instant(ms, &time_of_day);
    *put_time(put_day(instant.text, date), time_of_day) = '\0';
    return instant;
}

void date_encode(struct buf *out, int64_t ms, enum date_style style)
{
    int time_of_day;
    struct civil date = split_instant(ms, &time_of_day);
    if (style == DATE_LEGACY) {
        buf_printf(out, "\"%d!%d!%d\"", date.day, date.month, date.year);
        return;
    }

    char *start = buf_room(out, 32), *to = start;
    if (!start)
        return;
    *to++ = '"';
    if (style == DATE_MARKED)
        to = mempcpy(to, "!!", 2);
    to = put_day(to, date);
    if (style == DATE_MARKED)
        to = mempcpy(to, "!!", 2);
    if (style == DATE_INSTANT)
        to = put_time(to, time_of_day);
    *to++ = '"';
    out->len += (size_t)(to - start);
}

void date_encode_instant(struct buf *out, int64_t ms, struct date_memo *memo)
{
    enum { TIME_AT = sizeof "\"2021-03-09" - 1 };
    if (!memo->text[0] || ms < 0 || memo->ms < 0 || ms > LATEST ||
        ms / DAY_MS != memo->ms / DAY_MS) {
        date_encode(out, ms, DATE_INSTANT);
        if (!out->failed)
            memcpy(memo->text, out->ptr + out->len - sizeof memo->text, sizeof memo->text);
    } else {
        if (ms != memo->ms)
            put_time(memo->text + TIME_AT, (int)(ms % DAY_MS));
        buf_append(out, memo->text, sizeof memo->text);
    }
    memo->ms = ms;
}
