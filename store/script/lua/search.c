#include "store/script/lua/search.h"

#include "store/script/lua/pattern.h"

static size_t offset_of(const struct matcher *matcher, const char *at)
{
    return (size_t)(at - matcher->subject.ptr);
}

static size_t offset_after(const struct matcher *matcher, struct bytes match)
{
    return offset_of(matcher, match.ptr + match.len);
}

/* The offset at which the optional `argument` starts a search. It may lie past the end. */
static size_t check_start(lua_State *lua, int argument, struct bytes subject)
{
    lua_Integer position = luaL_optinteger(lua, argument, 1), length = (lua_Integer)subject.len;
    if (position < 0)
        position += length + 1;
    return position < 1 ? 0 : (size_t)MIN(position - 1, length + 1);
}

static bool take_anchor(struct bytes *pattern)
{
    bool is_anchored = bytes_starts(*pattern, BYTES("^"));
    *pattern = bytes_from(*pattern, is_anchored);
    return is_anchored;
}

/* The first match from offset `from` on, or absent. It may not end where the `previous` one did. */
static struct bytes next_match(struct matcher *matcher, size_t from, bool is_anchored,
                               const char *previous)
{
    size_t last = is_anchored ? MIN(from, matcher->subject.len) : matcher->subject.len;
    for (; from <= last; from++) {
        const char *start = matcher->subject.ptr + from, *end = matcher_try(matcher, start);
        if (end && end != previous)
            return (struct bytes){start, (size_t)(end - start)};
    }
    return NO_BYTES;
}

/* A pattern without captures has the whole match as its first. */
static void push_capture(const struct matcher *matcher, int index, struct bytes match)
{
    lua_State *lua = matcher->lua;
    const struct capture *capture = &matcher->captures[index];
    if (index >= MAX(matcher->capture_count, 1))
        luaL_error(lua, "invalid capture index %%%d", index + 1);
    else if (!matcher->capture_count)
        vm_push_bytes(lua, match);
    else if (capture->kind == CAPTURE_OPEN)
        luaL_error(lua, "unfinished capture");
    else if (capture->kind == CAPTURE_POSITION)
        lua_pushinteger(lua, (lua_Integer)offset_of(matcher, capture->start) + 1);
    else
        lua_pushlstring(lua, capture->start, (size_t)(capture->end - capture->start));
}

static int push_captures(const struct matcher *matcher, struct bytes match)
{
    int count = MAX(matcher->capture_count, 1);
    luaL_checkstack(matcher->lua, count, "too many captures");
    for (int i = 0; i < count; i++)
        push_capture(matcher, i, match);
    return count;
}

static bool is_plain(struct bytes pattern)
{
    for (size_t i = 0; i < pattern.len; i++)
        if (bytes_has(BYTES("^$*+?.([%-"), pattern.ptr[i]))
            return false;
    return true;
}

/* In windows that overlap, since memmem may compare much of `wanted` at each byte. */
static struct bytes find_plain(lua_State *lua, struct bytes subject, size_t from,
                               struct bytes wanted)
{
    for (size_t step = MAX(wanted.len, 1U << 16); from <= subject.len; from += step) {
        size_t size = MIN(subject.len - from, step + wanted.len);
        const char *found = memmem(subject.ptr + from, size, wanted.ptr, wanted.len);
        if (found)
            return (struct bytes){found, wanted.len};
        vm_check_time(lua);
    }
    return NO_BYTES;
}

static int push_nil(lua_State *lua)
{
    lua_pushnil(lua);
    return 1;
}

static int string_find(lua_State *lua)
{
    struct bytes subject = vm_check_bytes(lua, 1), pattern = vm_check_bytes(lua, 2);
    size_t from = check_start(lua, 3, subject);
    bool plain = lua_toboolean(lua, 4) || is_plain(pattern);
    bool is_anchored = !plain && take_anchor(&pattern);
    struct matcher matcher;
    matcher_init(&matcher, lua, subject, pattern);
    struct bytes match = plain ? find_plain(lua, subject, from, pattern)
                               : next_match(&matcher, from, is_anchored, NULL);
    if (!match.ptr)
        return push_nil(lua);
    lua_pushinteger(lua, (lua_Integer)offset_of(&matcher, match.ptr) + 1);
    lua_pushinteger(lua, (lua_Integer)offset_after(&matcher, match));
    return 2 + (matcher.capture_count ? push_captures(&matcher, match) : 0);
}

static int string_match(lua_State *lua)
{
    struct bytes subject = vm_check_bytes(lua, 1), pattern = vm_check_bytes(lua, 2);
    bool is_anchored = take_anchor(&pattern);
    struct matcher matcher;
    matcher_init(&matcher, lua, subject, pattern);
    struct bytes match = next_match(&matcher, check_start(lua, 3, subject), is_anchored, NULL);
    return match.ptr ? push_captures(&matcher, match) : push_nil(lua);
}

struct progress {
    size_t from;
    const char *previous;
};

/* Its upvalues are the subject, the pattern and the progress. */
static int gmatch_next(lua_State *lua)
{
    struct progress *progress = lua_touserdata(lua, lua_upvalueindex(3));
    struct matcher matcher;
    matcher_init(&matcher, lua, vm_bytes_at(lua, lua_upvalueindex(1)),
                 vm_bytes_at(lua, lua_upvalueindex(2)));
    struct bytes match = next_match(&matcher, progress->from, false, progress->previous);
    if (!match.ptr)
        return 0;
    *progress = (struct progress){offset_after(&matcher, match), match.ptr + match.len};
    return push_captures(&matcher, match);
}

static int string_gmatch(lua_State *lua)
{
    struct bytes subject = vm_check_bytes(lua, 1);
    vm_check_bytes(lua, 2);
    struct progress progress = {check_start(lua, 3, subject), NULL};
    lua_settop(lua, 2);
    *(struct progress *)lua_newuserdatauv(lua, sizeof progress, 0) = progress;
    lua_pushcclosure(lua, gmatch_next, 3);
    return 1;
}

enum { REPLACEMENT = 3 }; /* gsub's argument */

static void add_bytes(luaL_Buffer *out, struct bytes text)
{
    luaL_addlstring(out, text.ptr, text.len);
}

static void add_template(struct matcher *matcher, luaL_Buffer *out, struct bytes match)
{
    struct bytes rest = vm_check_bytes(matcher->lua, REPLACEMENT);
    for (add_bytes(out, bytes_cut(&rest, '%')); rest.ptr; add_bytes(out, bytes_cut(&rest, '%'))) {
        int name = rest.len ? *rest.ptr : 0;
        if (name == '%') {
            luaL_addchar(out, '%');
        } else if (name == '0') {
            add_bytes(out, match);
        } else if (name >= '1' && name <= '9') {
            push_capture(matcher, name - '1', match);
            luaL_addvalue(out);
        } else {
            luaL_error(matcher->lua, "invalid use of '%%' in replacement string");
        }
        rest = bytes_from(rest, 1);
        matcher_spend(matcher, 1);
    }
}

/* What a function or a table gives for the match. */
static void add_answer(struct matcher *matcher, luaL_Buffer *out, struct bytes match)
{
    enum { LOOKUP_STEPS = 64 }; /* it may follow a long chain of __index */
    lua_State *lua = matcher->lua;
    if (lua_isfunction(lua, REPLACEMENT)) {
        lua_pushvalue(lua, REPLACEMENT);
        lua_call(lua, push_captures(matcher, match), 1);
    } else {
        push_capture(matcher, 0, match);
        lua_gettable(lua, REPLACEMENT);
        matcher_spend(matcher, LOOKUP_STEPS);
    }
    if (!lua_toboolean(lua, -1)) {
        lua_pop(lua, 1);
        add_bytes(out, match);
    } else if (lua_isstring(lua, -1)) {
        luaL_addvalue(out);
    } else {
        luaL_error(lua, "invalid replacement value (a %s)", luaL_typename(lua, -1));
    }
}

static int string_gsub(lua_State *lua)
{
    struct bytes subject = vm_check_bytes(lua, 1), pattern = vm_check_bytes(lua, 2);
    lua_Integer most = luaL_optinteger(lua, 4, LUA_MAXINTEGER), count = 0;
    bool is_template = lua_isstring(lua, REPLACEMENT), is_anchored = take_anchor(&pattern);
    luaL_argexpected(
        lua, is_template || lua_isfunction(lua, REPLACEMENT) || lua_istable(lua, REPLACEMENT),
        REPLACEMENT, "string/function/table");
    if (is_anchored)
        most = MIN(most, 1);

    struct matcher matcher;
    matcher_init(&matcher, lua, subject, pattern);
    luaL_Buffer out;
    luaL_buffinit(lua, &out);
    size_t done = 0;
    for (; count < most; count++) {
        struct bytes match =
            next_match(&matcher, done, is_anchored, count ? subject.ptr + done : NULL);
        if (!match.ptr)
            break;
        add_bytes(&out, bytes_slice(subject, done, offset_of(&matcher, match.ptr)));
        (is_template ? add_template : add_answer)(&matcher, &out, match);
        done = offset_after(&matcher, match);
    }
    if (count) {
        add_bytes(&out, bytes_from(subject, done));
        luaL_pushresult(&out);
    } else {
        lua_pushvalue(lua, 1);
    }
    lua_pushinteger(lua, count);
    return 2;
}

const luaL_Reg search_functions[] = {{"find", string_find},
                                     {"gmatch", string_gmatch},
                                     {"gsub", string_gsub},
                                     {"match", string_match},
                                     {NULL, NULL}};
