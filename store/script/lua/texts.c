#include "store/script/lua/texts.h"

#include <utf8proc.h>

#include "core/value/text.h"

enum { LONGEST_FOLDED = 1 << 20 }; /* folding cannot be interrupted */

static struct bytes check_text(lua_State *lua)
{
    struct bytes text = vm_check_bytes(lua, 1);
    size_t valid = text_valid_length(text);
    vm_check(lua, valid == text.len || fail(vm_task(lua), ERR_BAD_INPUT,
                                            "The text is not valid UTF-8 at byte %zu", valid + 1));
    return text;
}

static int fold(lua_State *lua)
{
    struct bytes text = check_text(lua), folded;
    struct task *task = vm_task(lua);
    vm_check(lua, text.len <= LONGEST_FOLDED ||
                      fail(task, ERR_BAD_INPUT, "text.fold takes at most %d bytes, and got %zu",
                           LONGEST_FOLDED, text.len));
    vm_check(lua, text_fold(task, text, &folded));
    vm_push_bytes(lua, folded);
    return 1;
}

static int push_mapped(lua_State *lua, int32_t (*map)(int32_t))
{
    struct bytes rest = check_text(lua);
    luaL_Buffer out;
    luaL_buffinitsize(lua, &out, rest.len + 4);
    for (size_t turn = 1; rest.len; turn++) {
        int32_t c;
        ssize_t size = utf8proc_iterate((const uint8_t *)rest.ptr, (ssize_t)rest.len, &c);
        rest = bytes_from(rest, (size_t)size);
        size = utf8proc_encode_char(map(c), (uint8_t *)luaL_prepbuffsize(&out, 4));
        luaL_addsize(&out, (size_t)size);
        if (turn % 4096 == 0)
            vm_check_time(lua);
    }
    luaL_pushresult(&out);
    return 1;
}

static int upper(lua_State *lua)
{
    return push_mapped(lua, utf8proc_toupper);
}

static int lower(lua_State *lua)
{
    return push_mapped(lua, utf8proc_tolower);
}

static int length(lua_State *lua)
{
    lua_pushinteger(lua, (lua_Integer)text_length(check_text(lua)));
    return 1;
}

static struct bytes after_characters(struct bytes text, lua_Integer count)
{
    for (; count > 0 && text.len; count--)
        text = bytes_from(text, text_first_size(text));
    return text;
}

static int sub(lua_State *lua)
{
    struct bytes text = check_text(lua);
    lua_Integer from = luaL_checkinteger(lua, 2), to = luaL_optinteger(lua, 3, -1);
    lua_Integer end = (lua_Integer)text_length(text) + 1;
    from = MAX(from < 0 ? from + end : from, 1);
    to = to < 0 ? to + end : to;
    text = after_characters(text, from - 1);
    text.len -= after_characters(text, to < from ? 0 : to - from + 1).len;
    vm_push_bytes(lua, text);
    return 1;
}

const luaL_Reg text_functions[] = {{"fold", fold}, {"length", length}, {"lower", lower},
                                   {"sub", sub},   {"upper", upper},   {NULL, NULL}};
