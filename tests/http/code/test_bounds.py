"""Limits on time, memory, nesting and the log: the error is clear, nothing is written, and the
worker goes on."""

import pytest

from harness import dataclass, model
from harness.gateway import Cgi
from harness.lending import LogTail, count, functions_of, result, run
from harness.office import race, save

MODEL = model(dataclass("Note", text="string"), dataclass("Trap", step="string"))

# A function that has written runs on the short clock, so each of these begins with a save.
WRITE = "ds.Note:new():save(); "
ENDLESS = [WRITE + body for body in [
    "while true do end",
    "::again:: goto again",
    "local function f() return f() end; f()",
    "while true do pcall(function() while true do end end) end",
    "pcall(function() while true do end end); return 'caught'",
    "local x <close> = setmetatable({}, { __close = function() while true do end end }); "
    "while true do end",
    "return ('a'):rep(3000):find('.-.-.-.-b')",
    "return (('a'):rep(3000):gsub('a*a*a*a*b', ''))",
    "for _ in ('a'):rep(3000):gmatch('.-.-.-.-b') do end",
    "table.move({}, 1, math.maxinteger - 1, 1)",
    "table.sort({ 1, 2, 3 }, function() while true do end end)",
    "while true do ds.Note:query('text = x') end",
    "while true do pcall(ds.Note.query, ds.Note, 'colour = x') end",
    "while true do local note = ds.Note:new(); note:save(); note:drop() end",
]]
GREEDY = [
    "local t = {}; for i = 1, 1e9 do t[i] = i end",
    "local s = 'x'; while true do s = s .. s end",
    "return #('x'):rep(1e9)",
    "pcall(string.rep, 'x', 1e8); return 'caught'",
    "local t = {}; while true do pcall(function() t[#t + 1] = ('x'):rep(1e5) .. #t end) end",
    "local t = {}; while true do t[#t + 1] = ds.Trap:new() end",
    "local t = {}; while true do t[#t + 1] = ds.Trap:all() end",
]
DEEP = ["return ds.Note:recurse(40)", "pcall(ds.Note.recurse, ds.Note, 40); return 'caught'"]
BUGS = [
    "local function f() return 1 + f() end; return f()",
    "local t = setmetatable({}, { __index = function(t, k) return t[k] + 1 end }); return t.x",
    "local function f() return (('x'):gsub('x', f)) end; return f()",
    "setmetatable({}, { __gc = function() while true do end end })",
]
SPIN = "while true do end"
GARBAGE = "for i = 1, 300 do local _ = ('x'):rep(1e5) .. i end; return true"
MANY_READS = """
    local n = 0
    for i = 1, 30000 do n = n + #ds.Trap:all() + ds.Trap:get(1).ID end
    return n"""
SHALLOW = "return ds.Note:recurse(25)"
CHATTY = "for i = 1, 1000 do log('<<' .. ('x'):rep(96) .. '>>') end; return true"
FORGED = "log('one\\nforged line', 2, nil, { a = 1 })"

CODE = {
    "datastore.lua": functions_of([
        *ENDLESS, *GREEDY, *(WRITE + body for body in GREEDY[:4] + DEEP + BUGS), SPIN, GARBAGE,
        MANY_READS, SHALLOW, CHATTY, FORGED]),
    "Note.lua": """
        return { functions = {
          recurse = function(n) return n == 0 and 0 or 1 + ds.Note:recurse(n - 1) end,
        } }""",
    "Trap.lua": """
        local function trap(entity, event)
          while entity.step == event.kind do end
        end
        return {
          events = { touched = trap, validateSave = trap, afterSave = trap, dropping = trap },
          attributes = { heavy = { type = "long", get = function(entity)
            return entity.step == "get" and #("x"):rep(1e8) or 0
          end } },
        }""",
}
ROWS = {"Trap": [{"step": "dropping"}, {"step": "get"}]}


def start(serve_module, **settings):
    server = serve_module(MODEL, ROWS, code=CODE, settings=settings)
    server.first_workers = [pool.workers() for pool in server.pools]
    return server


@pytest.fixture(scope="module")
def hasty(serve_module):
    return start(serve_module, code_seconds=1, code_write_milliseconds=50)


@pytest.fixture(scope="module")
def small(serve_module):
    return start(serve_module, code_memory="2M", code_log_size="1K", code_seconds=60,
                 code_write_milliseconds=60000)


def assert_unharmed(server):
    for _ in server.pools:
        assert result(run(server, SHALLOW)) == 25
    assert (count(server, "Note"), count(server, "Trap")) == (0, 2)
    assert [pool.workers() for pool in server.pools] == server.first_workers


@pytest.mark.parametrize("body", ENDLESS)
def test_nothing_outruns_the_clock_of_a_write(hasty, body):
    reply = run(hasty, body)
    assert reply.error == (503, 9008) and "code_write_milliseconds" in reply.message
    assert_unharmed(hasty)


def test_each_of_several_reads_has_its_own_clock(hasty):
    for reply in race(4, lambda _: run(hasty, SPIN)):
        assert reply.error == (503, 9008) and "code_seconds" in reply.message
    assert_unharmed(hasty)


def test_the_clock_runs_under_cgi(hasty, sandbox):
    assert run(Cgi(sandbox, hasty.db.path), ENDLESS[0]).error == (503, 9008)
    assert_unharmed(hasty)


@pytest.mark.parametrize("step", ["touched", "validateSave", "afterSave"])
def test_a_handler_of_a_save_is_on_the_clock(hasty, step):
    assert save(hasty, "Trap", [{}, {"step": step}]).error == (503, 9008)
    assert_unharmed(hasty)


def test_a_handler_of_a_delete_is_on_the_clock(hasty):
    assert hasty.post("/rest/Trap", method="delete").error == (503, 9008)
    assert_unharmed(hasty)


@pytest.mark.parametrize("body", GREEDY + [WRITE + body for body in GREEDY[:4]])
def test_nothing_gets_past_the_limit_on_memory(small, body):
    reply = run(small, body)
    assert reply.error == (400, 9007) and "code_memory" in reply.message
    assert_unharmed(small)


def test_a_getter_has_the_limit_on_memory(small):
    assert small.get("/rest/Trap").error == (400, 9007)
    assert_unharmed(small)


def test_garbage_does_not_count(small):
    assert result(run(small, GARBAGE)) is True
    assert result(run(small, MANY_READS)) == 90000


@pytest.mark.parametrize("body", DEEP)
def test_calls_nest_only_so_deep(small, body):
    assert run(small, WRITE + body).error == (400, 9007)
    assert_unharmed(small)


@pytest.mark.parametrize("body", BUGS)
def test_an_overflow_of_the_stack_or_a_finalizer_is_an_error(small, body):
    assert run(small, WRITE + body).error in [(500, 9016), (400, 9007)]
    assert_unharmed(small)


def test_a_request_logs_only_so_much(small):
    log = LogTail(small)
    for _ in range(3):
        assert result(run(small, CHATTY)) is True
        assert 5 <= len(log.marks()) <= 11


def test_a_logged_text_cannot_pass_for_a_line_of_the_servers(small):
    log = LogTail(small)
    run(small, FORGED).ok()
    text = log.take()
    assert "forged line" in text and "\nforged line" not in text
