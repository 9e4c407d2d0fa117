/* Values on their way into Lua. Null is nil by itself, and json.null in a table. */
#pragma once

#include "store/script/handles.h"

void push_null(lua_State *lua);
void push_array(lua_State *lua, size_t capacity);

/* Replaces json.null on top of the stack with nil, and the reverse. */
void null_to_nil(lua_State *lua);
void nil_to_null(lua_State *lua);

/* These three push json.null for null. Dates become ISO text, and entities are lent. */
void push_json(lua_State *lua, const struct json *json);
void push_fragment(lua_State *lua, struct task *task, enum type type, struct bytes fragment);
void push_datum(lua_State *lua, const struct datum *datum);

/* Any attribute's value, with nil for null. Temporaries go to the entity's task. */
void push_attribute(lua_State *lua, const struct entity *entity, const struct attribute *attribute);
