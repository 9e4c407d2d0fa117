"""What code sees: dataclasses, entities, selections, and values on their way in and out."""

import json

import pytest

from harness.lending import (MODEL, ROWS, LogTail, call, functions_of, result, run, set_argument)
from harness.office import png, save
from harness.trades import keys, stored

EMMA = {"ID": 1, "title": "Emma", "price": 12.5, "pages": 474, "published": "1815-12-23",
        "extra": {"tags": ["novel"], "copies": 2}, "serial": None, "authorID": 1,
        "author": {"__KEY": 1}, "authorName": "Austen"}

# Each case is the body of a function, and what it returns.
READS = [
    # Dataclasses
    ("return { #ds.Book:all(), #ds.Note:all(), #ds.Book:newSelection() }", [4, 0, 0]),
    ("return ds.Secret:get(1).text", "swordfish"),
    ("return { ds.Book:get(2).title, ds.Book:get('2').title, ds.Book:get(4 / 2).title }",
     ["Persuasion"] * 3),
    ("return { ds.Book:get(77) == nil, ds.Tag:get('zoe') == nil, ds.Tag:get('Zoë').count }",
     [True, True, 4]),
    ("return ds.Book:query('price > :1 and title = :2', 10, 'e@').ID", [1]),
    ("return ds.Book:query('price > 1 order by price desc').ID", [3, 1, 2]),
    ("return ds.Book:query('title in :1', { 'emma', 'beowulf' }).ID", [1, 4]),
    ("return ds.Book:query('ID in :1', json.array({})).ID", []),
    ("return ds.Book:query('published < :1', '1850-01-01').ID", [1]),
    ("return ds.Book:query('loans.member = :1', 'ada').ID", [1, 3]),
    ("return ds.Book:query('authorID = :1', ds.Author:get(2)).ID", [3]),
    ("return ds.Book:query('author = :1', ds.Author:get(2)).ID", [3]),
    ("local a = ds.Author:get(2); return { ds.Book:query('author in :1', { a }).ID, "
     "ds.Loan:query('book.author = :1', a).ID, ds.Book:query('author != :1', a).ID }",
     [[3], [3], [1, 2]]),
    ("local l = ds.Loan:get(1); local was = l.book.title; l.bookID = 3; local now = l.book.title; "
     "l:reload(); return { was, now, l.book.title }", ["Emma", "Villette", "Emma"]),
    ("return ds.Book:query('shelf = A1').ID", [1]),
    ("return ds.Book:query('title = :1', 'x\\' or title = \\'Emma').ID", []),
    # Entities
    ("local b = ds.Book:get(1); "
     "return { b.title, b.price, b.pages, b.published, b.extra, b.shelf }",
     ["Emma", 12.5, 474, "1815-12-23", {"tags": ["novel"], "copies": 2}, "A1"]),
    ("local b = ds.Book:get(4); return b.price == nil and b.author == nil and b.extra == nil and "
     "b.cover == nil and b.authorName == nil and #b.loans == 0", True),
    ("return { math.type(ds.Book:get(1).pages), ds.Book:get(1).pages .. '' }", ["integer", "474"]),
    ("local l = ds.Loan:get(3); return { l.book.author.name, l.book.authorName }", ["Brontë"] * 2),
    ("return ds.Author:get(1).books.title", ["Emma", "Persuasion"]),
    ("local b = ds.Book:get(2); return { b:getKey(), b:getStamp(), b:isNew() }", [2, 1, False]),
    ("local b = ds.Book:new(); return { b:getKey() == nil, b:getStamp(), b:isNew(), #b.loans }",
     [True, 0, True, 0]),
    ("return ds.Tag:get('a/b'):getKey()", "a/b"),
    ("return { ds.Book:get(1) == ds.Loan:get(1).book, ds.Book:get(1) == ds.Book:get(2), "
     "ds.Book:get(1) == ds.Loan:get(1), ds.Book:new() == ds.Book:new(), "
     "ds.Book:get(1) == ds.Book:all() }", [True, False, False, False, False]),
    ("return ds.Book:get(1):toObject()", EMMA),
    ("return ds.Book:get(1):toObject('title, shelf, author.name')",
     {"title": "Emma", "shelf": "A1", "author": {"name": "Austen"}}),
    ("return ds.Author:get(1):toObject('books.title')",
     {"books": [{"title": "Emma"}, {"title": "Persuasion"}]}),
    ("local b = ds.Book:get(1); b.pages = 1; b.title = 'x'; return b:touchedAttributes()",
     ["title", "pages"]),
    ("local b = ds.Book:get(1); b.title = 'x'; return { b.title, ds.Book:get(1).title }",
     ["x", "Emma"]),
    ("local b = ds.Book:get(1); b.title = 'x'; "
     "return { b:reload().success, b.title, b:touchedAttributes() }", [True, "Emma", []]),
    ("local b = ds.Book:get(1); b.authorID = 2; return { b.author.name, b.authorName }",
     ["Brontë"] * 2),
    ("local b, seen = ds.Book:new(), {}; for i, to in ipairs { ds.Author:get(2), 3 } do "
     "b.author = to; seen[i] = b.authorID end; b.author = nil; return { seen, b.authorID == nil }",
     [[2, 3], True]),
    ("local b = ds.Book:get(1); b.title = json.null; return b.title == nil", True),
    ("local b = ds.Book:new(); b:fromObject { title = 'T', author = { __KEY = 2 } }; "
     "return { b.title, b.author.name }", ["T", "Brontë"]),
    ("return { ds.Tag:get('a/b').save, ds.Tag:all():count(), ds.Tag:all().count_ }",
     ["kept", 2, [3, 4]]),
    # Selections
    ("local s = ds.Book:all(); return { s[1].ID, s[4].ID, s[0] == nil, s[5] == nil, s[-1] == nil }",
     [1, 4, True, True, True]),
    ("local t = {}; for i, b in ipairs(ds.Book:all():orderBy('title')) do t[i] = b.ID end; "
     "return t", [4, 1, 2, 3]),
    ("local t = {}; for i, b in pairs(ds.Book:all():orderBy('title')) do t[i] = b.ID end; return t",
     [4, 1, 2, 3]),
    ("return ds.Book:all().price", [12.5, 8, 20, None]),
    ("return ds.Book:all().published", ["1815-12-23", None, "1853-01-28", None]),
    ("return ds.Book:all().authorName", ["Austen", "Austen", "Brontë", None]),
    ("return ds.Note:all().text", []),
    ("return { ds.Loan:all().book.ID, ds.Author:all().books.loans.ID }", [[1, 3], [1, 2, 3]]),
    ("return ds.Book:query('price < 15'):query('pages > :1', 300).ID", [1]),
    ("return ds.Book:all():orderBy('author.name desc, price').ID", [3, 2, 1, 4]),
    ("local s = ds.Book:all():orderBy('price desc'); return { s:first().ID, s:last().ID }", [3, 4]),
    ("return ds.Note:all():first() == nil and ds.Note:all():last() == nil", True),
    *((f"return ds.Book:all():slice({bounds}).ID", ids) for bounds, ids in [
        ("2", [2, 3, 4]), ("2, 3", [2, 3]), ("-2", [3, 4]), ("1, -2", [1, 2, 3]), ("3, 2", []),
        ("0, 99", [1, 2, 3, 4]), ("5", []), ("math.mininteger, math.maxinteger", [1, 2, 3, 4])]),
    ("return ds.Book:all():orderBy('title'):slice(1, 2).ID", [4, 1]),
    ("local s = ds.Book:newSelection(); s:add(ds.Book:get(3)):add(ds.Book:get(1)); "
     "s:add(ds.Book:get(3)); s:add(ds.Book:all()); return s.ID", [3, 1, 2, 4]),
    ("local s = ds.Book:query('ID > 2'); s:add(s); s:add(ds.Book:get(1)); return s.ID", [3, 4, 1]),
    ("local a = ds.Book:query('ID < 3'); local b = a:slice(1); b:add(ds.Book:get(4)); "
     "return { a.ID, b.ID }", [[1, 2], [1, 2, 4]]),
    ("local a, b = ds.Book:query('ID < 4'):orderBy('ID desc'), ds.Book:query('ID > 2'); "
     "return { (a & b).ID, (a | b).ID, (a - b).ID, a.ID }", [[3], [1, 2, 3, 4], [1, 2], [3, 2, 1]]),
    ("local s = ds.Book:all(); return { s:sum('price'), s:average('price'), s:min('price'), "
     "s:max('title'), s:count(), s:count('price'), s:sum('extra.copies') }",
     [40.5, 13.5, 8, "Villette", 4, 3, 2]),
    ("local s = ds.Book:newSelection(); return { s:sum('price'), s:average('price') == nil, "
     "s:min('price') == nil, s:count(), s:distinct('title') }", [0, True, True, 0, []]),
    ("return { ds.Loan:all():distinct('member'), ds.Loan:all():distinct('book.author.name') }",
     [["ada", "ben", "cyd"], ["Austen", "Brontë"]]),
    ("return { ds.Book:all():min('published'), ds.Book:all():distinct('published') }",
     ["1815-12-23", ["1815-12-23", "1853-01-28"]]),
    ("return ds.Book:query('ID = 1'):toCollection()", [EMMA]),
    ("return ds.Loan:query('ID > 2'):toCollection('days, book.title')",
     [{"days": 14, "book": {"title": "Villette"}}, {"days": 28, "book": None}]),
    ("return ds.Note:all():toCollection()", []),
    # Functions, from code
    ("return { ds.Loan:twice(2), ds.Loan:get(1):plus(1), ds.Loan:all():size(), "
     "singletons.Rates:daily(8) }", [4, 8, 4, 2]),
    ("local loan = ds.Loan:new(); loan.days = 2; return loan:plus(1)", 3),
    ("return require('deep.er').answer + require('deep.er').answer", 84),
    ("return require('deep.er') == require('deep.er')", True),
    # Errors that code can catch
    ("local ok, e = pcall(ds.Book.query, ds.Book, 'colour = red'); "
     "return { ok, e.errCode, e.message:find('colour') ~= nil, #ds.Book:all() }",
     [False, 1500, True, 4]),
    ("local b = ds.Book:get(1); local ok, e = pcall(function() b.pages = 'many' end); "
     "return { ok, e.errCode, b.pages }", [False, 9005, 474]),
    ("return { pcall(error, { errCode = 5 }) }", [False, {"errCode": 5}]),
    # Values
    ("return { 6 / 2, 0.1 + 0.2, 2 ^ 53, math.maxinteger, -0.0 }",
     [3, 0.30000000000000004, 2**53, 2**63 - 1, 0]),
    ("return { {}, json.array({}), json.null, { a = json.null } }", [{}, [], None, {"a": None}]),
    ("return json.null", None), ("return false", False), ("return 1, 2", 1),
    ("local t = { 1 }; return { t, t }", [[1], [1]]),
    ("return json.encode { b = 1, a = { 6 / 2, 'é' }, c = json.array({}) }",
     '{"a":[3,"é"],"b":1,"c":[]}'),
    ("""return json.decode('{"a":[],"b":{},"c":[null,1.5]}')""",
     {"a": [], "b": {}, "c": [None, 1.5]}),
    ("return (pcall(json.decode, '{'))", False),
    ("return { #uuid(), uuid() ~= uuid(), uuid():match('^[0-9A-F]+$') ~= nil }", [32, True, True]),
]

# These are undone afterwards.
WRITES = [
    ("local n = ds.Note:new(); n.text = 'a'; local status = n:save(); "
     "return { status.success, n.ID, n:getKey(), n:getStamp(), n:isNew(), n:touchedAttributes() }",
     [True, 1, 1, 1, False, []]),
    ("local b = ds.Book:get(1); b.price = 99; b:save(); b.pages = 1; b:save(); b:save(); "
     "return { b:getStamp(), ds.Book:query('price = 99 and pages = 1').ID }", [3, [1]]),
    ("local b = ds.Book:get(1); b.title = 'Emma'; b:save(); return b:getStamp()", 1),
    ("local b = ds.Book:get(1); b.shelf = 'Z'; b.serial = 5; b:save(); b = ds.Book:get(1); "
     "return { b.shelf, b.serial }", ["Z", 5]),
    ("local b = ds.Book:get(1); b.extra.copies = 3; table.insert(b.extra.tags, 'old'); b:save(); "
     "return { ds.Book:get(1).extra, b:getStamp() }", [{"copies": 3, "tags": ["novel", "old"]}, 2]),
    ("local b = ds.Book:get(1); local _ = b.extra.copies; b:save(); return b:getStamp()", 1),
    ("local b = ds.Book:new(); b.extra = {}; b.extra.a = 1; b:save(); b.extra.b = 2; b:save(); "
     "return ds.Book:get(b.ID).extra", {"a": 1, "b": 2}),
    ("local t = ds.Tag:get('a/b'); t.save = 'changed'; t:save_(); return ds.Tag:get('a/b').save",
     "changed"),
    ("local s = ds.Sample:new(); s:fromObject { flag = false, tiny = 6 / 2, big = math.maxinteger, "
     "span = 1500, real = 0.1, id = ('ab'):rep(16), instant = '2021-03-09T08:30:00Z', "
     "short = 'Zoë' }; s:save(); return ds.Sample:get(s.ID):toObject()",
     {"ID": 1, "flag": False, "tiny": 3, "big": 2**63 - 1, "span": 1500, "real": 0.1,
      "id": "AB" * 16, "instant": "2021-03-09T08:30:00.000Z", "short": "Zoë"}),
    ("local b = ds.Book:get(3); b:fromObject(b:toObject()); b:save(); return b:getStamp()", 1),
    ("local a = ds.Author:new(); a.name = 'AUSTEN'; local s = a:save(); local was = a:isNew(); "
     "a.name = 'Dumas'; return { s.success, s.status, s.errors[1].errCode, type(s.statusText), "
     "was, a:save().success, #ds.Author:all() }", [False, 4, 1545, "string", True, True, 4]),
    ("local s = ds.Tag:new():save_(); return { s.status, s.errors[1].errCode }", [4, 1544]),
    ("local b = ds.Book:get(1); b.ID = 9; return b:save().errors[1].errCode", 1516),
    ("local s = ds.Sample:new(); s.short = 'four'; return s:save().errors[1].errCode", 1592),
    ("local loan = ds.Loan:get(1); loan.book.pages = 5; loan.book:save(); "
     "return ds.Book:get(1).pages", 5),
    ("local loan = ds.Loan:get(1); loan.book.author:getKey(); local b = ds.Book:get(1); "
     "b.authorID = 2; b:save(); return loan.book.author.name", "Brontë"),
    ("local b = ds.Book:fromCollection { { authorID = 3 } }[1]; b.author:getKey(); "
     "local loan = ds.Loan:new(); loan.book = b; loan.book:getKey(); b:drop(); "
     "return loan.book == nil", True),
    # Two handles on one row
    ("local a, b = ds.Book:get(1), ds.Book:get(1); a.pages = 1; a:save(); "
     "return { b.pages, b:getStamp() }", [1, 2]),
    ("local a, b = ds.Book:get(1), ds.Book:get(1); a.pages = 1; b.title = 'x'; a:save(); "
     "return { b:save().success, ds.Book:get(1):toObject('pages, title') }",
     [True, {"pages": 1, "title": "x"}]),
    ("local a, b = ds.Book:get(1), ds.Book:get(1); a.pages = 1; b.pages = 2; a:save(); "
     "local status = b:save().status; b:reload(); b.pages = b.pages + 5; "
     "return { status, b:save().success, a.pages }", [2, True, 6]),
    ("local a, b = ds.Loan:get(1), ds.Loan:get(1); b.days = 1; a:drop(); "
     "return { b:save().status, b:reload().status, b:drop().status, ds.Loan:get(1) == nil }",
     [5, 5, 5, True]),
    ("local b = ds.Book:get(1); for i = 1, 300 do local n = ds.Book:new(); "
     "n.title = ('x'):rep(500); n:save() end; return { b.title, b.extra.tags, #ds.Book:all() }",
     ["Emma", ["novel"], 304]),
    # Drops
    ("return { ds.Book:get(1):drop().success, ds.Loan:all().ID }", [True, [3, 4]]),
    ("local s = ds.Author:get(1):drop(); return { s.success, #s.errors > 0, #ds.Author:all() }",
     [False, True, 3]),
    ("return { ds.Author:all():drop().ID, ds.Author:all().ID }", [[1, 2], [1, 2]]),
    ("local loan = ds.Loan:get(1); loan:drop(); return loan.member", "ada"),
    ("return ds.Note:new():drop().success", False),
    ("local s = ds.Loan:all(); ds.Loan:get(1):drop(); ds.Loan:get(4):drop(); "
     "return { #s, s[1], s[2].ID, s.ID, s:first().ID, s:last().ID, #s:clean(), s:count(), "
     "s:sum('days'), #s:toCollection(), #s:slice(1, 2), #s:query('days > 0') }",
     [4, False, 2, [2, 3], 2, 3, 2, 2, 35, 2, 2, 2]),
    ("local n = 0; for _, loan in ipairs(ds.Loan:all()) do loan:drop(); n = n + 1 end; "
     "return { n, #ds.Loan:all() }", [4, 0]),
    ("local s, n = ds.Loan:all(), 0; for _ in ipairs(s) do ds.Loan:new():save(); n = n + 1 end; "
     "return { n, #s, #ds.Loan:all() }", [4, 4, 8]),
    ("local s = ds.Book:query('price > 10'); local b = ds.Book:get(1); b.price = 1; b:save(); "
     "return { s.ID, s.price }", [[1, 3], [1, 20]]),
    ("local s = ds.Book:query('price > 1 order by price'); local b = ds.Book:get(2); "
     "b.price = 99; b:save(); return s.ID", [2, 1, 3]),
    # fromCollection
    ("local s = ds.Loan:fromCollection { { days = 1, book = { __KEY = 2 } }, "
     "{ __KEY = 3, days = 2 }, { ID = 1, days = 3 }, { ID = 50, days = 4 } }; "
     "return { s.ID, s.days, s.member, s[1].book.title }",
     [[5, 3, 1, 50], [1, 2, 3, 4], [None, "ada", "ada", None], "Persuasion"]),
    ("return #ds.Loan:fromCollection {}", 0),
    ("local ok, e = pcall(ds.Author.fromCollection, ds.Author, { { name = 'Austen' }, "
     "{ name = 'Eco' } }); return { ok, e.errCode, #ds.Author:all() }", [False, 1545, 3]),
    ("ds.Book:fromCollection(ds.Book:all():toCollection()); "
     "return { #ds.Book:all(), ds.Book:get(3):getStamp(), ds.Book:get(1):toObject() }",
     [4, 1, EMMA]),
]

# Each fails, with these words in the answer or in the log.
MISTAKES = [
    ("return ds.Missing", "Missing"), ("return ds.Book.missing", "missing"),
    ("return ds.Book:get(1).colour", "colour"), ("ds.Book:get(1).colour = 1", "colour"),
    ("return ds.Book:all().colour", "colour"), ("return session.missing", "missing"),
    ("return singletons.Missing", "Missing"), ("return singletons.Rates:missing()", "missing"),
    ("return require('missing')", "missing"), ("return require('../Loan')", "there is no"),
    ("return ds.Book.all()", "all"), ("return ds.Book:get(1).save()", "save"),
    ("return ds.Book:all().first()", "first"), ("return ds.Loan:get(1).plus(1)", "plus"),
    ("return ds.Loan:get(1).plus(ds.Book:get(1), 1)", "plus"),
    ("return ds.Loan:twice('x')", "twice"),
    ("return ds.Book:query()", "query"), ("return ds.Book:query('ID = :1')", ":1"),
    ("return ds.Book:query('ID = :1', nil)", ":1"), ("return ds.Book:query('ID =')", "position"),
    ("return ds.Book:all():orderBy('colour')", "colour"),
    ("return ds.Book:all():sum('title')", "title"), ("return ds.Book:all():sum()", "sum"),
    ("return ds.Book:get(1):toObject('colour')", "colour"),
    ("ds.Book:new():fromObject { colour = 1 }", "colour"),
    ("ds.Book:fromCollection { 7 }", "fromCollection"),
    ("return ds.Book:all() | ds.Loan:all()", "Loan"), ("return ds.Book:all() & 1", "selection"),
    ("ds.Book:newSelection():add(ds.Loan:get(1))", "of Book"),
    ("ds.Book:newSelection():add(ds.Book:new())", "save"),
    ("ds.Book:get(1).pages = 1.5", "pages"), ("ds.Book:get(1).pages = 2 ^ 31", "pages"),
    ("ds.Book:get(1).title = 7", "title"), ("ds.Book:get(1).published = 'soon'", "published"),
    ("ds.Book:get(1).authorName = 'x'", "authorName"),
    ("ds.Book:get(1).loans = ds.Loan:all()", "loans"),
    ("ds.Book:get(1).author = ds.Loan:get(1)", "author"),
    ("ds.Book:get(1).author = ds.Author:new()", "not stored"),
    ("ds.Book:get(1).cover = 'bytes'", "cover"), ("ds.Book:get(1).title = '\\255'", "UTF-8"),
    ("ds.Book:get(1).price = 0 / 0", "NaN"), ("return math.huge", "infinit"),
    ("return '\\255'", "UTF-8"), ("return { ['\\255'] = 1 }", "UTF-8"),
    ("return { 1, a = 2 }", "table"), ("return { 1, nil, 3 }", "gap"),
    ("return { [true] = 1 }", "table"), ("return print", "function"),
    ("return ds.Book", "JSON"), ("return session", "JSON"),
    ("undeclared = 1", "undeclared"), ("return undeclared", "undeclared"),
    ("json.encode = nil", "'encode'"), ("string.rep = nil", "'rep'"),
    *((f"return {name}", name) for name in [
        "io", "os", "package", "debug", "load", "dofile", "loadfile", "coroutine", "xpcall",
        "collectgarbage", "_G"]),
]

ASSIGN_COVER = """
    local book = ds.Book:new()
    book.cover = ...
    assert(book:save().success)
    return { book.ID, #book.cover, book.cover:sub(2, 4) }"""
SAVE_LOCKED = """
    local note = ds.Note:get(...)
    note.text = "changed"
    return { note:save().status or 0, note:drop().status or 0 }"""
SORTED_KEYS = "return { b = 1, a = 2, B = 3, aa = { z = 1, y = 2 } }"
GROW_SET = "local books = ...; return books:add(ds.Book:get(4))"
CYCLE = "local t = {}; t.t = t; return t"


def undone(body):
    """Carries the body's result out in an error."""
    return f"error {{ errCode = 1, extraDescription = {{ (function() {body} end)() }} }}"


CODE = {
    "datastore.lua": functions_of([
        *(body for body, _ in READS + MISTAKES), *(undone(body) for body, _ in WRITES),
        ASSIGN_COVER, SAVE_LOCKED, SORTED_KEYS, GROW_SET, CYCLE]),
    "Loan.lua": """
        return {
          functions = { twice = { arguments = { "long" }, run = function(n) return 2 * n end } },
          entity = { plus = function(loan, n) return loan.days + n end },
          selection = { size = function(loans) return #loans end },
        }""",
    "singletons/Rates.lua": "return { functions = { daily = function(days) return days / 4 end } }",
    "lib/deep/er.lua": "return { answer = 42 }",
}


@pytest.fixture(scope="module")
def server(serve_module):
    """Its entities stay as they are."""
    return serve_module(MODEL, ROWS, code=CODE)


@pytest.fixture(scope="module")
def scratch(serve_module):
    return serve_module(MODEL, code=CODE)


def exactly(value):
    """Tells 1 from 1.0 and from true."""
    return json.dumps(value, sort_keys=True)


@pytest.mark.parametrize("body, expected", READS)
def test_reading(server, body, expected):
    assert exactly(result(run(server, body))) == exactly(expected)


@pytest.mark.parametrize("body, expected", WRITES)
def test_writing(server, body, expected):
    reply = run(server, undone(body))
    assert reply.error == (500, 1), reply.body
    assert exactly(reply.json["__ERROR"][0]["extraDescription"]) == exactly([expected])


@pytest.mark.parametrize("body, words", MISTAKES)
def test_a_mistake_is_named(server, body, words):
    log = LogTail(server)
    reply = run(server, body)
    assert reply.status == 500 and b".lua" not in reply.body
    assert words in reply.message + log.take()


def test_a_table_that_holds_itself_is_an_error(server):
    assert run(server, CYCLE).error in [(400, 9007), (500, 9016)]
    assert call(server, "missing").status == 404


def test_keys_go_out_sorted(server):
    assert run(server, SORTED_KEYS).body == b'{"result":{"B":3,"a":2,"aa":{"y":2,"z":1},"b":1}}'


def test_adding_to_an_argument_leaves_the_stored_set_alone(server):
    uri = stored(server, "Book", filter="ID < 3")
    grown = run(server, GROW_SET, set_argument(uri), method="entityset").ok()["__ENTITYSET"]
    assert (keys(server.get(grown)), keys(server.get(uri))) == ("1 2 4", "1 2")


def test_code_assigns_an_upload_and_reads_its_bytes(scratch):
    upload = scratch.post("/rest/$upload", png(4), rawPict=True).ok()
    key, size, signature = result(run(scratch, ASSIGN_COVER, upload))
    assert (size, signature) == (len(png(4)), "PNG")
    assert scratch.get(f"/rest/Book({key})/cover", expand="cover").body == png(4)
    assert run(scratch, ASSIGN_COVER, {"ID": "0" * 32}).status == 500


def test_code_is_stopped_by_the_locks_of_other_logins(scratch):
    key, holder = save(scratch, "Note", {}).ok()["ID"], scratch.client()
    assert holder.get(f"/rest/Note({key})", lock=True).ok()["result"] is True
    assert result(run(scratch, SAVE_LOCKED, key)) == [3, 3]
    assert result(run(holder, SAVE_LOCKED, key)) == [0, 0]
