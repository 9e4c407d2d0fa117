#include "store/script/declare_table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/value/text.h"
#include "store/script/declare_line.h"

void part_report(const struct part *part, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);

    struct buf keys = buf_make(part->task);
    for (size_t i = 0; i < part->depth; i++)
        buf_printf(&keys, "%.*s%s", SHOW(bytes_of(part->keys[i])),
                   i + 1 < part->depth ? "." : ": ");
    task_report(part->task, ERR_BAD_INPUT, "%s:%d: %.*s%s", part->file->path,
                line_of_keys(part->file->text, part->keys, part->depth), (int)keys.len,
                buf_bytes(&keys).ptr, message);
}

bool part_expect(const struct part *part, int type, const char *wanted)
{
    return lua_type(part->lua, -1) == type ||
           part_fail(part, "must be %s, not a %s", wanted, luaL_typename(part->lua, -1));
}

static bool add_key(struct part *part, struct buf *keys, struct bytes key)
{
    if (!key.ptr)
        return part_fail(part, "every value here needs a name, as in { name = value }");
    if (key.len > MAX_NAME_SIZE || bytes_has(key, '\0') || !text_is_valid(key))
        return part_fail(part, "a name must be UTF-8 text of at most %d bytes", MAX_NAME_SIZE);
    if (BUF_COUNT(keys, char *) == MAX_DECLARED_KEYS)
        return part_fail(part, "more than %d names in one table", MAX_DECLARED_KEYS);
    const char *copy = task_copy(part->task, key);
    buf_append(keys, &copy, sizeof copy);
    return !task_failed(part->task);
}

static int compare_keys(const void *a, const void *b)
{
    return bytes_compare(bytes_of(*(const char *const *)a), bytes_of(*(const char *const *)b));
}

static bool list_keys(struct part *part, struct buf *keys)
{
    lua_State *lua = part->lua;
    if (!part_expect(part, LUA_TTABLE, "a table"))
        return false;
    /* Or a rule that it inherits would be left out in silence. */
    if (luaL_getmetafield(lua, -1, "__index") != LUA_TNIL)
        return part_fail(part, "declarations are not inherited through __index; copy them");
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1))
        if (!add_key(part, keys, vm_bytes_at(lua, -2)))
            return false;
    if (keys->len)
        qsort(keys->ptr, BUF_COUNT(keys, char *), sizeof(char *), compare_keys);
    return true;
}

static bool read_member(struct part *part, const char *key, bool is_required, part_reader *read,
                        void *into)
{
    vm_check_time(part->lua);
    lua_pushstring(part->lua, key);
    if (lua_rawget(part->lua, -2) == LUA_TNIL) {
        lua_pop(part->lua, 1);
        return !is_required || part_fail(part, "\"%s\" is missing", key);
    }
    part->keys[part->depth++] = key;
    bool ok = read(part, into);
    part->depth--;
    lua_pop(part->lua, 1);
    return ok;
}

bool part_read(struct part *part, const char *key, part_reader *read, void *into)
{
    return read_member(part, key, false, read, into);
}

bool part_require(struct part *part, const char *key, part_reader *read, void *into)
{
    return read_member(part, key, true, read, into);
}

bool part_read_each(struct part *part, part_reader *read, void *into)
{
    struct buf keys = buf_make(part->task);
    bool ok = list_keys(part, &keys);
    for (size_t i = 0; ok && i < BUF_COUNT(&keys, char *); i++)
        ok = part_read(part, BUF_ITEMS(&keys, const char *)[i], read, into);
    return ok;
}

static bool check_key(struct part *part, void *known)
{
    const char *list = *(const char **)known;
    return bytes_is_among(bytes_of(part_name(part)), list, ' ') ||
           part_fail(part, "unknown key; those known here are: %s", list);
}

bool part_check_keys(struct part *part, const char *known)
{
    return part_read_each(part, check_key, &known);
}

bool part_flag(struct part *part, void *into)
{
    *(bool *)into = lua_toboolean(part->lua, -1);
    return part_expect(part, LUA_TBOOLEAN, "true or false");
}

static int line_of_function(const struct part *part)
{
    lua_Debug about;
    lua_pushvalue(part->lua, -1);
    lua_getinfo(part->lua, ">S", &about);
    bool is_here = about.source[0] == '@' && strcmp(about.source + 1, part->file->path) == 0;
    return is_here && about.linedefined > 0
               ? about.linedefined
               : line_of_keys(part->file->text, part->keys, part->depth);
}

bool part_routine(struct part *part, void *into)
{
    struct routine *routine = into;
    if (!part_expect(part, LUA_TFUNCTION, "a function"))
        return false;
    *routine = (struct routine){.file = part->file, .line = line_of_function(part)};
    for (size_t i = 0; i < MIN(part->depth, COUNT(routine->keys)); i++)
        routine->keys[i] = part->keys[i];
    return true;
}
