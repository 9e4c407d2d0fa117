"""Calls of functions: their URLs, arguments, results and errors, and the transaction of each."""

from pathlib import Path

import pytest

from harness.lending import (MODEL, ROWS, LogTail, call, count, entity_argument, result,
                             set_argument, write_lock)
from harness.office import png, race, save
from harness.trades import keys, stored

CODE = {
    "datastore.lua": """
        local function note(text)
          local entity = ds.Note:new()
          entity.text = text
          assert(entity:save().success)
          return entity
        end

        local function same(x) return x end
        local function takes(name) return { arguments = { name }, run = same } end
        local function gives(name) return { returns = name, run = same } end

        return { functions = {
          echo = { onHTTPGet = true, run = function(...) return json.array({ ... }) end },
          same = same,
          nothing = function() end,
          arity = function(...) return select("#", ...) end,
          private = { exposed = false, run = function() return "private" end },
          viaPrivate = function() return ds:private() .. " " .. singletons.Rates:private() end,
          describe = function(loan)
            return { new = loan:isNew(), days = loan.days, member = loan.member,
                     book = loan.book and loan.book.title, touched = loan:touchedAttributes() }
          end,
          store = function(entity) return entity:save() end,
          deep = function(x) return { x.list[1].member, #x.list[2] } end,
          nested = function()
            return { one = ds.Author:get(2), list = { ds.Author:query("ID < 3") } }
          end,
          unsaved = function() local loan = ds.Loan:new(); loan.days = 3; return loan end,
          changed = function() local loan = ds.Loan:get(1); loan.days = 99; return loan end,
          secret = function() return ds.Secret:get(1) end,
          secrets = function() return { ds.Secret:all() } end,
          raw = { onHTTPGet = true, run = function(parts) return message(parts) end },
          bytes = function() return message { body = "\\0\\255\\1" } end,
          cover = function(key)
            return message { body = ds.Book:get(key).cover,
                             headers = { ["Content-Type"] = "image/png" } }
          end,
          nestedMessage = function() return { message { body = "x" } } end,

          note = note,
          noteOnGet = { onHTTPGet = true, run = note },
          noteThenFail = function(text, how)
            note(text)
            ds.Loan:all():drop()
            session.storage.text = text
            if how == "error" then error("Changed my mind") end
            if how == "bug" then return note(text).text.x.y end
            if how == "result" then return { print } end
            return ds.Note:all()
          end,
          noteAndCatch = function(text)
            note(text)
            return (pcall(ds.Note.query, ds.Note, "colour = red"))
          end,
          logAndNote = function(text)
            log("<<before>>")
            session.storage.calls = (session.storage.calls or 0) + 1
            note(text)
            print("<<after>>")
            return session.storage.calls
          end,
          noteUnderPcall = function(text) return (pcall(note, text)) end,
          bump = function(tag)
            local entity = ds.Tag:get(tag)
            entity.count = entity.count + 1
            assert(entity:save_().success)
            return entity.count
          end,
          fail = function(value) error(value) end,
          insist = function() assert(false, "Not today") end,
          bug = function() return require("inner").explode() end,
          badFilter = function() return ds.Loan:query("colour = red") end,

          takesLong = takes("long"), takesByte = takes("byte"), takesNumber = takes("number"),
          takesString = takes("string"), takesBool = takes("bool"), takesDate = takes("date"),
          takesDay = takes("simpleDate"), takesUuid = takes("uuid"), takesArray = takes("array"),
          takesObject = takes("object"), takesAny = takes("any"), takesMaybe = takes("string?"),
          takesLoan = takes("Loan"), takesLoans = takes("LoanSelection"),
          givesLong = gives("long"), givesMaybe = gives("long?"), givesLoan = gives("Loan"),
        } }""",
    "lib/inner.lua": """
        return { explode = function()
          local hiddenLocal
          return hiddenLocal.field
        end }""",
    "singletons/Rates.lua": """
        local calls = 0
        return { functions = {
          daily = { onHTTPGet = true, run = function(days) return days * 0.25 end },
          calls = function() calls = calls + 1; return calls end,
          private = { exposed = false, run = function() return "too" end },
        } }""",
    "Loan.lua": """
        return {
          functions = {
            twice = { onHTTPGet = true, run = function(n) return 2 * n end },
            longerThan = function(days)
              return ds.Loan:query("days > :1", days):orderBy("days desc")
            end,
            books = function() return ds.Loan:all().book end,
            private = { exposed = false, run = function() return 1 end },
          },
          entity = {
            plus = { onHTTPGet = true, run = function(loan, n) return loan.days + n end },
            itself = function(loan) return loan end,
            extend = function(loan, days)
              loan.days = loan.days + days
              assert(loan:save().success)
              return loan
            end,
          },
          selection = {
            list = { onHTTPGet = true, run = function(loans, ...)
              return table.concat(loans.ID, " ") .. table.concat({ ... })
            end },
            holes = function(loans) return { #loans, loans[1] == false } end,
            wipe = function(loans) return loans:drop() end,
            theirBooks = function(loans) return loans.book end,
          },
        }""",
    "Tag.lua": """return { entity = { shout = function(tag) return tag.code .. "!" end } }""",
    "Secret.lua": """return { functions = { tell = function() return 1 end } }""",
}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, code=CODE)


@pytest.fixture
def new_loan(server):
    """The key of a loan that is gone after the test."""
    key = save(server, "Loan", {"member": "dee", "days": 1}).ok()["ID"]
    yield key
    server.post("/rest/Loan", method="delete", filter="ID > 4").ok()


@pytest.mark.parametrize("path, arguments, expected", [
    ("$catalog/echo", [1, "a"], [1, "a"]), ("$catalog/echo/", [1], [1]),
    ("%24catalog/echo", [1], [1]),
    ("$singleton/Rates/daily", [10], 2.5), ("$singleton/Rates/daily/", [4], 1),
    ("Loan/twice", [4], 8), ("Loan/twice/", [4], 8),
    ("Loan(2)/plus", [1], 22), ("Loan[2]/plus", [1], 22), ("Loan[2]/plus/", [1], 22),
    ("Loan:member(cyd)/plus", [1], 29),
    ("Loan/list", ["!"], "1 2 3 4!"), ("Loan(3,1)/list", [], "3 1"),
    ("Loan/list?$filter=member=ada", ["!"], "1 3!"),
    ("Loan/list?$filter=%22days>7%22&$orderby=days%20desc", [], "4 2 3"),
    ("Loan/list/$entityset/?$filter=member=ada", [], "1 3"),
    ("Loan/list/$entityset?$filter=member=nobody", [], ""),
    ("Loan/list?$top=1&$skip=1", [], "1 2 3 4"),
    ("Loan/list/$entityset/{set}", ["!"], "4 2 3!"), ("Loan/list/$entityset/{set}/", [], "4 2 3"),
    ("Loan/$entityset/{set}/list", ["!"], "4 2 3!"),
    ("Loan/list/$entityset/{set}?$filter=days<28&$orderby=days", [], "3 2"),
])
def test_every_url_takes_arguments_in_every_form(server, path, arguments, expected):
    chosen = stored(server, "Loan", filter="days > 7", orderby="days desc")
    url = "/rest/" + path.format(set=chosen.rpartition("/")[2])
    text = str(arguments).replace("'", '"')
    replies = [server.post(url, arguments), server.get(url, params=f"'{text}'"),
               # Data Explorer
               server.get(url, params=text, method="entityset"),
               server.post(url, {"params": arguments}, method="entityset")]
    assert [result(reply) for reply in replies] == [expected] * 4


def test_a_selection_function_is_called_on_a_relation(server):
    url = "/rest/Book(1)/loans?$expand=loans&$method=subentityset&$emMethod="
    assert result(server.post(url + "list", ["!"])) == "1 2!"
    assert keys(server.post(url + "theirBooks")) == "1"
    assert server.post(url + "missing").status == 404


@pytest.mark.parametrize("key, code", [("(a%2Fb)", "a/b"), ("[Zo%C3%AB]", "Zoë"),
                                       ('("a%2Fb")', "a/b")])
def test_an_entity_function_is_called_by_a_text_key(server, key, code):
    assert result(server.post(f"/rest/Tag{key}/shout")) == code + "!"


@pytest.mark.parametrize("verb, path, error", [
    ("POST", "Loan/missing", (404, 1500, 1804)), ("POST", "Loan/private", (404, 1500, 1804)),
    ("GET", "Loan/private", (404, 1500, 1804)), ("POST", "Loan/Twice", (404, 1500, 1804)),
    ("POST", "Loan(1)/missing", (404, 1500, 1804)), ("POST", "Book/twice", (404, 1500, 1804)),
    ("POST", "Loan/plus", (404, 1500, 1804)), ("POST", "Loan(1)/twice", (404, 1500, 1804)),
    ("POST", "Loan(1)/list", (404, 1500, 1804)),
    ("POST", "$catalog/missing", (404, 1827)), ("POST", "$catalog/private", (404, 1827)),
    ("POST", "$singleton/Rates/missing", (404, 1827)),
    ("POST", "$singleton/Rates/private", (404, 1827)),
    ("POST", "$singleton/Missing/daily", (404, 1827)),
    ("POST", "Secret/tell", (404, 1800)), ("POST", "Loan(77)/plus", (404, 1542)),
    ("POST", f"Loan/list/$entityset/{'0' * 32}", (404, 1802)),
    ("POST", "Loan/list?$filter=colour=red", (500, 1500)),
    ("GET", "$catalog/nothing", (500, 1829)), ("GET", "$singleton/Rates/calls", (500, 1829)),
    ("GET", "Loan/books", (500, 1829)), ("GET", "Loan(1)/itself", (500, 1829)),
    ("GET", "Loan/holes", (500, 1829)),
    ("GET", "$catalog/echo?$params=[1", (400, 9004)),
    ("GET", "$catalog/echo?$params=7", (400, 9004)),
])
def test_calls_that_reach_no_function(server, verb, path, error):
    assert server.request(verb, "/rest/" + path).error == error


@pytest.mark.parametrize("verb, method", [("DELETE", None), ("POST", "delete"), ("PUT", None),
                                          ("POST", "update")])
def test_the_url_of_a_function_neither_saves_nor_deletes(server, verb, method):
    for path in "Loan/list", "Loan(1)/itself", "Loan/books":
        server.request(verb, f"/rest/{path}", {"days": 1} if verb == "PUT" else None,
                       **({"method": method} if method else {}))
    assert server.get("/rest/Loan").column("days") == [7, 21, 14, 28]


def test_a_selection_function_that_writes_needs_a_clear_selection(server, new_loan):
    for query in "$filtr=ID>4", "$filter=":
        assert server.post(f"/rest/Loan/wipe?{query}").error == (400, 1813)
    assert keys(server.post("/rest/Loan/wipe?$filter=ID>4")) == ""
    assert keys(server.get("/rest/Loan")) == "1 2 3 4"


def test_code_reaches_private_functions(server):
    assert result(call(server, "viaPrivate")) == "private too"


def test_nothing_outlasts_a_request(server):
    assert [result(server.post("/rest/$singleton/Rates/calls")) for _ in range(6)] == [1] * 6


def test_head_answers_as_get_does(server):
    reply = server.request("HEAD", "/rest/Loan/twice", params=[1])
    assert (reply.status, reply.body) == (200, b"")


# Arguments


@pytest.mark.parametrize("value", [
    None, True, False, 0, -7, 19.99, 1e300, 2**63 - 1, -2**63, "", "Zoë 東京 😀", "a\0b\n\"\\",
    "2021-03-09T08:30:00.000Z", [], {}, [[], {}], [1, None, 3], [None], {"a": None},
    {"a": {"b": [1, {"c": "d"}]}}, {"1": "text key"}, {"": 1}, {"__KEY": 1}, list(range(3000)),
], ids=lambda value: ascii(value)[:30])
def test_a_plain_value_comes_back_as_it_went(server, value):
    got = result(call(server, "same", value))
    assert (got, type(got)) == (value, type(value))


def test_arguments_are_counted_with_their_nulls(server):
    for body, arity in (None, 0), (b"", 0), ([], 0), ([None, 1, None], 3), ([0] * 100, 100):
        assert result(server.post("/rest/$catalog/arity", body)) == arity
    assert result(call(server, "nothing")) is None


@pytest.mark.parametrize("body", [b"[1", b"7", b'"a"', b'{"a":1}', b'{"params":7}', b'["\xff"]'])
def test_a_body_that_lists_no_arguments_is_refused(server, body):
    assert server.post("/rest/$catalog/echo", body).error == (400, 9004)


def test_params_on_a_get_are_the_arguments_and_not_the_filters(server):
    assert result(server.get("/rest/Loan/list", filter="days > 14", params=["!"])) == "2 4!"
    assert server.get("/rest/Loan/list", filter="days > :1", params=[14]).error == (500, 1279)


def test_an_entity_argument_is_changed_in_memory_only(server):
    assert result(call(server, "describe", entity_argument("Loan", 1))) == {
        "new": False, "days": 7, "member": "ada", "book": "Emma", "touched": []}
    assert result(call(server, "describe", entity_argument("Loan", "1", days=9))) == {
        "new": False, "days": 9, "member": "ada", "book": "Emma", "touched": ["days"]}
    new = result(call(server, "describe", entity_argument("Loan", days=2, book={"__KEY": 3})))
    assert (new["new"], new["days"], new["book"]) == (True, 2, "Villette")
    assert server.get("/rest/Loan").column("days") == [7, 21, 14, 28]


def test_an_entity_argument_is_saved_under_its_stamp(server, new_loan):
    argument = entity_argument("Loan", new_loan, days=2, __STAMP=1)
    assert result(call(server, "store", argument))["success"] is True
    stale = result(call(server, "store", {**argument, "days": 3}))
    assert (stale["success"], stale["status"]) == (False, 2)
    assert result(call(server, "store", entity_argument("Loan", days=5)))["success"] is True
    assert server.get("/rest/Loan", filter="ID > 4").column("days") == [2, 5]


def test_an_entity_can_be_passed_as_it_was_read(server):
    book = server.get("/rest/Book(1)").ok()
    assert call(server, "same", {**book, "__ENTITY": True}).ok() == book


def test_entities_and_sets_are_converted_at_any_depth(server):
    loans = set_argument(stored(server, "Loan", filter="days > 7", orderby="days desc"))
    assert keys(call(server, "same", loans)) == "4 2 3"
    assert result(call(server, "deep", {"list": [entity_argument("Loan", 2), loans]})) == ["ben", 3]
    inert = {"inner": entity_argument("Loan", 77)}
    assert call(server, "same", entity_argument("Book", 1, extra=inert)).ok()["extra"] == inert


def test_a_set_brings_its_holes(server, new_loan):
    uri = stored(server, "Loan", filter="days < 10", orderby="days")
    server.post(f"/rest/Loan({new_loan})", method="delete").ok()
    assert result(server.post(uri + "/holes")) == [2, True]
    assert result(server.post(uri + "/holes", clean=True)) == [1, False]
    assert keys(call(server, "same", set_argument(uri))) == "- 1"


@pytest.mark.parametrize("argument, status, code", [
    (entity_argument("Loan", 77), 404, 1542), (entity_argument("Missing", 1), 404, 1800),
    (entity_argument("Secret", 1), 404, 1800), (set_argument("0" * 32), 404, 1802),
    (entity_argument("Loan", 1, book={"__KEY": 77}), 404, 1542),
    (entity_argument("Loan", 1, days="many"), None, 9005),
    (entity_argument("Loan", 1, colour="red"), None, 1500),
    (entity_argument("Book", 1, shelf="B2"), None, 1500),
    (entity_argument("Book", 1, serial=5), None, 1516),
    ({"__ENTITY": True, "__KEY": 1}, 400, 9004), ({"__ENTITIES": True, "__DATASET": 7}, 400, 9004),
])
def test_a_bad_entity_or_set_stops_the_call(server, argument, status, code):
    error = call(server, "nothing", argument).error
    assert error[1:2] == (code,) and error[0] == (status or error[0])


@pytest.mark.parametrize("name, good, bad", [
    ("Long", [0, -2**31, 2**31 - 1], [2**31, 1.5, "x", True, [], None]),
    ("Byte", [127], [128]), ("Number", [1, 1.5], ["x", {}, None]),
    ("String", ["", "7"], [7, False, ["a"], None]), ("Bool", [False, True], [0, "true", None]),
    ("Date", ["2021-03-09T08:30:00.000Z"], ["yesterday", 7]),
    ("Day", ["2021-03-09"], ["2021-02-30"]), ("Uuid", ["AB" * 16], ["AB", 7]),
    ("Array", [[], [1]], [{}, "a"]), ("Object", [{}, {"a": 1}], ["a", 7]),
    ("Any", [1, "a", [], {}], []), ("Maybe", ["a", None], [7]),
    ("Loan", [], [1, {"__KEY": 1}, entity_argument("Book", 1), None]),
    ("Loans", [], [[], entity_argument("Loan", 1)]),
])
def test_declared_arguments_are_checked(server, name, good, bad):
    assert [result(call(server, "takes" + name, value)) for value in good] == good
    for value in bad:
        reply = call(server, "takes" + name, value)
        assert reply.error[:2] == (400, 9004) and "takes" + name in reply.message, value


def test_declared_arguments_are_counted_and_converted(server):
    assert call(server, "takesLong").error == call(server, "takesLong", 1, 2).error == (400, 9004)
    assert result(call(server, "takesMaybe")) is None
    for day in "!!2021-03-09!!", "9!3!2021", "2021-03-09T08:30:00Z":
        assert result(call(server, "takesDay", day)) == "2021-03-09"
    assert call(server, "takesLoan", entity_argument("Loan", 2)).ok()["member"] == "ben"
    assert keys(call(server, "takesLoans", set_argument(stored(server, "Loan")))) == "1 2 3 4"
    assert call(server, "takesLoans", set_argument(stored(server, "Book"))).error == (400, 9004)


# Results


def test_a_result_of_another_type_than_declared_is_a_bug(server):
    assert (result(call(server, "givesLong", 7)), result(call(server, "givesMaybe"))) == (7, None)
    for name, value in [("givesLong", "x"), ("givesLong", None), ("givesLong", 1.5),
                        ("givesLoan", entity_argument("Book", 1)), ("givesLoan", {})]:
        assert call(server, name, value).error == (500, 9016)


@pytest.mark.parametrize("options", [{}, {"attributes": "days,book.title"}, {"expand": "book"}])
def test_an_entity_is_answered_as_a_read_of_it_is(server, options):
    assert server.post("/rest/Loan(1)/itself", **options).ok() == server.get(
        "/rest/Loan(1)", **options).ok()


@pytest.mark.parametrize("options", [
    {}, {"top": 1, "skip": 1}, {"top": 0}, {"attributes": "member"}, {"expand": "book"},
    {"asArray": True}])
def test_a_selection_is_answered_as_a_query_is(server, options):
    assert server.post("/rest/Loan/longerThan", [7], **options).ok() == server.get(
        "/rest/Loan", filter="days > 7", orderby="days desc", **options).ok()


def test_options_apply_to_the_dataclass_of_the_result(server):
    reply = server.post("/rest/Loan/books", filter="price > 1", orderby="price desc",
                        attributes="title")
    assert (reply.ok()["__DATACLASS"], reply.column("title")) == ("Book", ["Villette", "Emma"])
    assert keys(server.post("/rest/Loan/theirBooks", filter="member = ben")) == "1"
    assert keys(server.post("/rest/Loan/longerThan", [7], orderby="member")) == "3 2 4"


def test_a_returned_selection_is_stored_on_request(server):
    assert "__ENTITYSET" not in server.post("/rest/Loan/longerThan", [7]).ok()
    reply = server.post("/rest/Loan/longerThan", [7], method="entityset", top=1)
    assert reply.headers["Content-Location"] == reply.ok()["__ENTITYSET"]
    assert [keys(server.get(reply.json["__ENTITYSET"])) for _ in range(2)] == ["4 2 3"] * 2
    books = server.post(stored(server, "Loan") + "/theirBooks", method="entityset").ok()
    assert keys(server.get(books["__ENTITYSET"])) == "1 3"


def test_entities_and_selections_keep_their_shapes_inside_a_result(server):
    assert result(call(server, "nested", method="entityset")) == {
        "one": server.get("/rest/Author(2)").ok(),
        "list": [server.get("/rest/Author", filter="ID < 3").ok()]}


def test_an_entity_is_answered_with_its_unsaved_values(server):
    new, changed = call(server, "unsaved").ok(), call(server, "changed").ok()
    assert (new["__DATACLASS"], new["days"], "__KEY" in new) == ("Loan", 3, False)
    assert (changed["__KEY"], changed["__STAMP"], changed["days"]) == ("1", 1, 99)
    assert server.get("/rest/Loan").column("days") == [7, 21, 14, 28]


def test_what_is_not_exposed_is_not_answered(server):
    for name in "secret", "secrets":
        reply = call(server, name)
        assert reply.status == 500 and b"swordfish" not in reply.body
    assert "shelf" not in call(server, "same", entity_argument("Book", 1)).ok()


# Raw answers


def test_a_message_has_its_own_status_headers_and_body(server):
    parts = {"status": 418, "headers": {"Content-Type": "text/csv", "X-Rows": "1"}, "body": "a,é\n"}
    for reply in call(server, "raw", parts), server.get("/rest/$catalog/raw", params=[parts]):
        assert (reply.status, reply.body, reply.headers["X-Rows"]) == (418, "a,é\n".encode(), "1")
        assert reply.headers.get_all("Content-Type") == ["text/csv"]
    moved = call(server, "raw", {"status": 303, "headers": {"Location": "/rest/Loan(1)"}})
    assert (moved.status, moved.headers["Location"], moved.body) == (303, "/rest/Loan(1)", b"")
    empty = call(server, "raw", {"status": 204})
    assert (empty.status, empty.body) == (204, b"")
    cached = call(server, "raw", {"headers": {"cache-control": "max-age=60"}, "body": "x"})
    assert cached.headers.get_all("Cache-Control") == ["max-age=60"]


def test_a_message_takes_its_type_from_its_body(server):
    replies = [call(server, "raw", {"body": "é"}), call(server, "raw", {"body": {"a": [1]}}),
               call(server, "bytes")]
    assert [(reply.status, reply.headers.get_content_type(), reply.body) for reply in replies] == [
        (200, "text/plain", "é".encode()), (200, "application/json", b'{"a":[1]}'),
        (200, "application/octet-stream", b"\0\xff\1")]


def test_a_message_carries_a_stored_picture(server):
    server.post("/rest/Book(4)/cover", png(3)).ok()
    assert call(server, "cover", 4).body == png(3)


@pytest.mark.parametrize("parts", [
    {"status": 199}, {"status": 600}, {"status": "ok"}, {"colour": "red"}, {"headers": ["a"]},
    *({"headers": {name: "1"}} for name in [
        "Content-Length", "transfer-encoding", "Connection", "SET-COOKIE", "Status", "Location",
        "Access-Control-Allow-Origin", "X-Accel-Redirect", "X-Sendfile", "", "A B", "A:", "A\nB"]),
    *({"headers": {"X-Note": value}} for value in ["a\r\nX-Other: 1", "a\nb", "a\0b", {}]),
], ids=str)
def test_a_message_leaves_to_the_server_what_is_the_servers(server, parts):
    reply = call(server, "raw", parts)
    assert (reply.status, len(reply.error)) == (500, 2) and "X-Other" not in reply.headers


def test_a_message_is_the_whole_result_or_an_error(server):
    assert call(server, "nestedMessage").error == (500, 9016)


# Errors


def test_a_deliberate_error_reaches_the_client(server):
    for reply, text in [(call(server, "fail", "No such luck: é"), "No such luck: é"),
                        (call(server, "insist"), "Not today")]:
        assert (reply.error, reply.message) == ((500, 9016), text)
    error = {"errCode": 12, "message": "Too long", "extraDescription": {"most": 30}}
    reply = call(server, "fail", error)
    assert (reply.status, reply.json) == (
        500, {"__ERROR": [{**error, "componentSignature": "DBEV"}]})


@pytest.mark.parametrize("code", [0, 1542, 1557, 9001, 9008, -1])
def test_an_applications_error_code_never_changes_the_status(server, code):
    assert call(server, "fail", {"errCode": code, "message": "Mine"}).status == 500


@pytest.mark.parametrize("value", [None, 7, True, {}, [1], {"errCode": "x", "message": {}},
                                   "é" * 5000], ids=lambda value: str(value)[:30])
def test_any_value_can_be_raised(server, value):
    assert call(server, "fail", value).error == (500, 9016)


def test_a_bug_has_its_traceback_in_the_log_only(server):
    log = LogTail(server)
    reply, logged = call(server, "bug"), log.take()
    assert reply.error == (500, 9016)
    for detail in "code/lib/inner.lua:4", "hiddenLocal", "traceback":
        assert detail in logged and detail.encode() not in reply.body
    assert b".lua" not in reply.body


def test_an_uncaught_error_of_the_api_keeps_its_code(server):
    reply = call(server, "badFilter")
    assert reply.error[:2] == (500, 1500) and "colour" in reply.message


# One transaction


@pytest.mark.parametrize("how, options", [("error", {}), ("bug", {}), ("result", {}),
                                          ("options", {"attributes": "colour"})])
def test_an_error_undoes_the_whole_call(server, how, options):
    reply = call(server, "noteThenFail", how, how, **options)
    assert reply.status != 200 and "Set-Cookie" not in reply.headers
    assert (count(server, "Note", filter=f"text = {how}"), count(server, "Loan")) == (0, 4)


def test_a_caught_error_undoes_nothing(server):
    assert result(call(server, "noteAndCatch", "caught")) is False
    assert count(server, "Note", filter="text = caught") == 1


def test_an_entity_function_saves_its_entity(server, new_loan):
    loan = server.post(f"/rest/Loan({new_loan})/extend", [6]).ok()
    assert (loan["days"], loan["__STAMP"]) == (7, 2)
    assert loan == server.get(f"/rest/Loan({new_loan})").ok()


def test_a_get_cannot_write(server):
    assert server.get("/rest/$catalog/noteOnGet", params=["on get"]).status == 500
    assert count(server, "Note", filter="text = 'on get'") == 0
    assert call(server, "noteOnGet", "on get").ok()["text"] == "on get"


def test_a_function_that_only_reads_does_not_wait_for_the_write_lock(server):
    changed = entity_argument("Loan", 1, days=9)
    with write_lock(server.db):
        for _ in server.pools:
            assert keys(server.post("/rest/Loan/longerThan", [7], method="entityset")) == "4 2 3"
        assert result(call(server, "describe", changed))["days"] == 9
        assert call(server, "unsaved").ok()["days"] == 3


def test_a_function_that_turns_out_to_write_has_each_effect_once(server):
    client, log = server.client(), LogTail(server)
    first = call(client, "logAndNote", "once")
    assert (result(first), len(first.headers.get_all("Set-Cookie"))) == (1, 1)
    assert log.marks() == ["before", "after"]
    assert result(call(client, "logAndNote", "once")) == 2
    assert count(server, "Note", filter="text = once") == 2


def test_pcall_does_not_swallow_the_first_write(server):
    assert result(call(server, "noteUnderPcall", "guarded")) is True
    assert count(server, "Note", filter="text = guarded") == 1


def test_calls_at_the_same_time_lose_no_update(server):
    save(server, "Tag", {"code": "raced", "count": 0}).ok()
    assert sorted(race(24, lambda _: result(call(server, "bump", "raced")))) == list(range(1, 25))


def test_another_sites_page_cannot_call(server):
    reply = call(server, "note", "foreign", headers={"Sec-Fetch-Site": "cross-site"})
    assert (reply.error, count(server, "Note", filter="text = foreign")) == ((403, 9011), 0)


@pytest.mark.once
def test_wakanda_client(serve, sandbox):
    server = serve(MODEL, ROWS, settings={"dialect": "wakanda"}, code={"Loan.lua": """
        return {
          functions = {
            echo = function(...) return { ... } end,
            longest = function() return ds.Loan:all():orderBy("days desc"):first() end,
            of = function(member) return ds.Loan:query("member = :1", member) end,
            fail = function() error("No") end,
          },
          entity = {
            extend = function(loan, n) loan.days = loan.days + n; loan:save(); return loan end,
          },
          selection = {
            total = function(loans, factor) return loans:sum("days") * factor end,
          },
          attributes = {
            weeks = { type = "number", get = function(loan) return (loan.days or 0) / 7 end },
          },
          events = {
            constructor = function(loan) loan.days = 14 end,
            refresh = function(loan) loan.member = string.upper(loan.member or "nobody") end,
            validateSave = function(loan)
              if loan.days > 30 then return { errCode = 12, message = "Too long" } end
            end,
          },
        }"""})
    sandbox.run("node", Path(__file__).with_name("wakanda_code.js"), server.url)
    loans = server.get("/rest/Loan")
    assert list(zip(loans.column("member"), loans.column("days"))) == [
        ("ada", 10), ("ben", 21), ("ada", 14), ("cyd", 28), ("dee", 14)]
