/* The userdata that stand for entities and selections.
 *
 * All that they hold is in Lua's memory, so the code_memory limit counts it, the collector frees
 * it, and no finalizer is needed. */
#pragma once

#include "store/datastore/frame.h"
#include "store/datastore/packed.h"
#include "store/script/lua/vm.h"

/* What the bindings keep during one transaction. It is the state's `host`. */
struct host {
    struct datastore *datastore;
    lua_Integer lent_count;
    bool has_storage;        /* session.storage has been made */
    bool reader_has_storage; /* and has been given to a getter or the like */
    bool has_logged_stop;
    bool keeps_clock; /* of a function that writes, for the getters in its answer */
};

/* Raises an error while a file loads. */
struct host *host_of(lua_State *lua);

#define ENTITY_TYPE "entity"
#define SELECTION_TYPE "selection"
#define MESSAGE_TYPE "message"
#define ARRAY_TYPE "array"
#define LONG_NUMBER_TYPE "long number" /* its digits, which no number of Lua's can hold */

/* Makes a metatable, which code cannot reach. `get` is its __index, and has a table of the
 * `methods` as its upvalue. Each of the three may be NULL. */
void handles_define_type(lua_State *lua, const char *name, const luaL_Reg *metamethods,
                         lua_CFunction get, const luaL_Reg *methods);

/* For such a `get`: pushes the method of this name, if there is one. */
bool handles_find_method(lua_State *lua, struct bytes name);

/* Raises an error unless the value is a string. */
struct bytes handles_name_at(lua_State *lua, int index);

/* `name` without a last _, which reaches what another of that name hides. */
static inline struct bytes handles_plain_name(struct bytes name)
{
    return bytes_ends(name, BYTES("_")) ? bytes_slice(name, 0, name.len - 1) : name;
}

/* As luaL_checkudata for the first argument, with a message for who has written a dot. */
void *handles_check_self(lua_State *lua, const char *type);

/* Pushes the table in which an entity's handle keeps, by attribute, what it has given out. */
void entity_push_given(lua_State *lua, int index);

/* Replaces the entity on top with the handle that this to-one gave before, if that is of the same
 * row. So `loan.book.pages = 5` is still there for `loan.book:save()`. */
void entity_reuse_related(lua_State *lua, int index, const struct attribute *to_one);

enum { ENTITY_DRAFT = 1, ENTITY_GIVEN }; /* user values */

/* Pushes a handle that takes over the entity, with its draft. */
void entity_push(lua_State *lua, const struct entity *entity);

/* Pushes a handle that works on the caller's own entity, until the loan ends. From then on it
 * stands for the entity as stored. Ending loans raises no error. */
void entity_lend(lua_State *lua, struct entity *entity);
void entity_push_lent(lua_State *lua, lua_Integer number);
void entity_end_loans(lua_State *lua, lua_Integer from);

/* NULL if the value is none. */
const struct entity *entity_at(lua_State *lua, int index);

/* A copy to read from, with its temporaries in the state's task. */
struct entity entity_to_read(lua_State *lua, int index);

/* Around whatever may change an entity. Nothing between the two may raise an error. */
struct change {
    struct entity *entity;
    struct task *own_task;
    int index;
};

struct change change_begin(lua_State *lua, int index);
void change_end(lua_State *lua, const struct change *change);

/* Takes the NULL of a failure, and raises that. */
void selection_push(lua_State *lua, const struct selection *selection);

/* NULL if the value is none. */
const struct packed *packed_at(lua_State *lua, int index);

/* A copy in `task`. */
const struct selection *selection_at(lua_State *lua, int index, struct task *task);

/* Has the selection kept as a list from now on, which can be read at any position. */
const uint32_t *selection_ids(lua_State *lua, int index);

/* Adds a row at the end, unless it is a member already. */
void selection_append(lua_State *lua, int index, uint32_t id);
