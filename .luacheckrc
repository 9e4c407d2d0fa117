max_line_length = 100

-- What an application's code has beside Lua's own, and what it lacks of that.
local added = { "date", "ds", "json", "log", "message", "password", "singletons", "text", "uuid" }
local removed = {
    "_G", "_VERSION", "arg", "collectgarbage", "coroutine", "debug", "dofile", "io", "load",
    "loadfile", "math.randomseed", "os", "package", "string.dump", "warn", "xpcall",
}

stds.entityd = {
    read_globals = {
        session = {
            other_fields = true,
            fields = { storage = { other_fields = true, read_only = false } },
        },
    },
}
for _, name in ipairs(added) do
    stds.entityd.read_globals[name] = { other_fields = true }
end

std = "lua54+entityd"
not_globals = removed

-- The definitions declare those globals, with functions that have no body.
files["deploy/lua"] = {
    std = "lua54",
    allow_defined_top = true,
    ignore = { "121", "131", "212", "241" },
}

-- wrk runs these, and calls their global functions.
files["tests/bench/*.lua"] = {
    std = "luajit",
    new_globals = { "init", "request", "response", "done", "io" },
}
