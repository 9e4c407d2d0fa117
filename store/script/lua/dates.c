#include "store/script/lua/dates.h"

#include "core/base/clock.h"
#include "core/value/date.h"

#define EARLIEST INT64_C(-62135596800000) /* 0001-01-01T00:00:00.000Z */
#define LATEST INT64_C(253402300799999)   /* 9999-12-31T23:59:59.999Z */

/* Raises an error of the API unless `condition` holds. */
#define REQUIRE(lua, condition, ...)                                                               \
    vm_check(lua, (condition) || fail(vm_task(lua), ERR_BAD_INPUT, __VA_ARGS__))

#define OUT_OF_RANGE "The date is not within the years 1 to 9999"

struct moment {
    int64_t ms;
    bool has_time;
};

enum part { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND, WEEKDAY, PART_COUNT };

static const char *const part_names[] = {"year",   "month",       "day",     "hour", "minute",
                                         "second", "millisecond", "weekday", NULL};
static const char *const amount_names[] = {"years",   "months",  "days", "hours",
                                           "minutes", "seconds", NULL};

struct parts {
    int64_t of[PART_COUNT];
    bool is_given[PART_COUNT];
};

static int64_t day_number(int64_t ms)
{
    return (ms - EARLIEST) / DAY_MS;
}

static struct parts split(int64_t ms)
{
    int64_t millisecond = (ms - EARLIEST) % 1000;
    struct tm civil;
    gmtime_r(&(time_t){(ms - millisecond) / 1000}, &civil);
    return (struct parts){.of = {civil.tm_year + 1900, civil.tm_mon + 1, civil.tm_mday,
                                 civil.tm_hour, civil.tm_min, civil.tm_sec, millisecond,
                                 (civil.tm_wday + 6) % 7 + 1}};
}

/* Months count from January of the year 0. */
static int64_t start_of_month(int64_t month)
{
    struct tm civil = {
        .tm_year = (int)(month / 12) - 1900, .tm_mon = (int)(month % 12), .tm_mday = 1};
    return (int64_t)timegm(&civil) * 1000;
}

static int64_t days_in_month(int64_t month)
{
    return (start_of_month(month + 1) - start_of_month(month)) / DAY_MS;
}

static int64_t month_of(const struct parts *parts)
{
    return parts->of[YEAR] * 12 + parts->of[MONTH] - 1;
}

static int64_t time_of(const struct parts *parts)
{
    const int64_t *of = parts->of;
    return ((of[HOUR] * 60 + of[MINUTE]) * 60 + of[SECOND]) * 1000 + of[MILLISECOND];
}

static bool has_time(const struct parts *parts)
{
    const bool *is_given = parts->is_given;
    return is_given[HOUR] || is_given[MINUTE] || is_given[SECOND] || is_given[MILLISECOND];
}

static bool parse_moment(struct bytes text, struct moment *moment)
{
    struct date date;
    bool is_date = date_parse(text, &date) && !date.blank;
    *moment = (struct moment){date.instant, bytes_has(text, ':')};
    return is_date;
}

static struct moment check_moment(lua_State *lua, int argument)
{
    struct bytes text = vm_check_bytes(lua, argument);
    struct moment moment;
    REQUIRE(lua, parse_moment(text, &moment),
            "\"%.*s\" is not a date, such as 2021-03-09 or 2021-03-09T08:30:00Z", SHOW(text));
    return moment;
}

static int push_moment(lua_State *lua, struct moment moment)
{
    REQUIRE(lua, moment.ms >= EARLIEST && moment.ms <= LATEST, OUT_OF_RANGE);
    struct buf json = buf_make(vm_task(lua));
    date_encode(&json, moment.ms, moment.has_time ? DATE_INSTANT : DATE_ISO);
    vm_check(lua, !json.failed);
    vm_push_bytes(lua, bytes_slice(buf_bytes(&json), 1, json.len - 1));
    return 1;
}

static enum part check_name(lua_State *lua, int index, const char *const *names)
{
    struct bytes name = vm_bytes_at(lua, index);
    enum part part = YEAR;
    while (names[part] && !bytes_is(name, names[part]))
        part++;
    REQUIRE(lua, name.ptr, "The parts of a date go by name, as in {%s = 1}", names[DAY]);
    REQUIRE(lua, names[part], "\"%.*s\" is none of %s, %s, %s, %s, %s and %s", SHOW(name),
            names[YEAR], names[MONTH], names[DAY], names[HOUR], names[MINUTE], names[SECOND]);
    return part;
}

/* The numbers are small enough that no sum of them overflows. */
static struct parts check_parts(lua_State *lua, int argument, const char *const *names)
{
    const int64_t most = (LATEST - EARLIEST) / 1000;
    const int64_t most_days = day_number(LATEST);
    struct parts parts = {0};
    luaL_checktype(lua, argument, LUA_TTABLE);
    for (lua_pushnil(lua); lua_next(lua, argument); lua_pop(lua, 1)) {
        enum part part = check_name(lua, -2, names);
        int is_whole;
        int64_t number = lua_tointegerx(lua, -1, &is_whole), bound = part == DAY ? most_days : most;
        REQUIRE(lua, is_whole, "\"%s\" must be a whole number", names[part]);
        REQUIRE(lua, number >= -bound && number <= bound, OUT_OF_RANGE);
        parts.of[part] = number;
        parts.is_given[part] = true;
    }
    return parts;
}

static int today(lua_State *lua)
{
    return push_moment(lua, (struct moment){clock_wall_ms(), false});
}

static int now(lua_State *lua)
{
    return push_moment(lua, (struct moment){clock_wall_ms(), true});
}

static int add(lua_State *lua)
{
    struct moment moment = check_moment(lua, 1);
    struct parts amounts = check_parts(lua, 2, amount_names), parts = split(moment.ms);
    int64_t month = month_of(&parts) + amounts.of[YEAR] * 12 + amounts.of[MONTH];
    REQUIRE(lua, month >= 12 && month / 12 <= 9999, OUT_OF_RANGE);
    int64_t last = days_in_month(month), day = MIN(parts.of[DAY], last) + amounts.of[DAY];
    moment.ms = start_of_month(month) + (day - 1) * DAY_MS + time_of(&parts) + time_of(&amounts);
    moment.has_time |= has_time(&amounts);
    return push_moment(lua, moment);
}

static int days_between(lua_State *lua)
{
    struct moment from = check_moment(lua, 1), to = check_moment(lua, 2);
    lua_pushinteger(lua, day_number(to.ms) - day_number(from.ms));
    return 1;
}

static int seconds_between(lua_State *lua)
{
    struct moment from = check_moment(lua, 1), to = check_moment(lua, 2);
    int64_t ms = to.ms - from.ms;
    if (ms % 1000)
        lua_pushnumber(lua, (double)ms / 1000);
    else
        lua_pushinteger(lua, ms / 1000);
    return 1;
}

static int to_parts(lua_State *lua)
{
    struct parts parts = split(check_moment(lua, 1).ms);
    lua_createtable(lua, 0, PART_COUNT);
    for (enum part part = YEAR; part < PART_COUNT; part++) {
        lua_pushinteger(lua, parts.of[part]);
        lua_setfield(lua, -2, part_names[part]);
    }
    return 1;
}

static int of_parts(lua_State *lua)
{
    static const int highest[] = {9999, 12, 31, 23, 59, 59, 999};
    struct parts parts = check_parts(lua, 1, part_names);
    for (enum part part = YEAR; part <= MILLISECOND; part++) {
        int lowest = part <= DAY;
        int most = part == DAY ? (int)days_in_month(month_of(&parts)) : highest[part];
        REQUIRE(lua, parts.of[part] >= lowest && parts.of[part] <= most,
                "date.of needs \"%s\" to be from %d to %d", part_names[part], lowest, most);
    }
    int64_t midnight = start_of_month(month_of(&parts)) + (parts.of[DAY] - 1) * DAY_MS;
    return push_moment(lua, (struct moment){midnight + time_of(&parts), has_time(&parts)});
}

static int parse(lua_State *lua)
{
    struct moment moment;
    if (parse_moment(vm_check_bytes(lua, 1), &moment))
        return push_moment(lua, moment);
    lua_pushnil(lua);
    return 1;
}

const luaL_Reg date_functions[] = {{"add", add},
                                   {"days", days_between},
                                   {"now", now},
                                   {"of", of_parts},
                                   {"parse", parse},
                                   {"parts", to_parts},
                                   {"seconds", seconds_between},
                                   {"today", today},
                                   {NULL, NULL}};
