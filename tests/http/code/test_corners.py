"""Where code's features meet: setters and refusals, handles and rollbacks, limits and crowds."""

import pytest

from harness.lending import MODEL, ROWS, call, functions_of, result, run
from harness.office import race, rule, save

LOAN = """
return {
  attributes = {
    title = { type = "string", get = function(loan) return loan.book and loan.book.title end,
              set = function(loan, title) loan.book.title = title; loan.book:save() end },
    shown = { type = "string", get = function(loan) return loan.book and loan.book.title end },
    slow = { type = "long", get = function()
      local start = date.now()
      while date.seconds(start, date.now()) < 0.1 do end
    end },
  },
  events = {
    validateSave = function(loan)
      local kept = require "kept"
      if kept.book then kept.book.title = "undone"; kept.book:save(); kept.book.pages = 50 end
      if loan.days > 30 then return { errCode = 1 } end
    end,
  },
}"""
BOOK = """
return {
  attributes = {
    copies = { type = "long", get = function(book) return book.extra and book.extra.copies end },
  },
}"""

PAST_A_ROLLBACK = """
    local kept = require "kept"
    local book, loan, other = ds.Book:get(1), ds.Loan:get(1), ds.Book:get(1)
    kept.book, loan.days = book, 99
    loan:save()
    other.title = "other"
    other:save()
    return { book:save().success, book.title, book.pages }"""
BOTH_IN_PLACE = """
    local a, b = ds.Book:get(1), ds.Book:get(1)
    a.extra.x, b.extra.y = 1, 2
    return { a:save().success, b:save().status }"""
LONG_NUMBER = """
    local book = ds.Book:get(2)
    book.extra.copies = 3
    book:save()
    return tostring(book.extra.long)"""
CHAINED = """
    local last = ds.Book:get(1)
    for _ = 1, 20000 do local book = ds.Book:get(1); book.extra.next = last; last = book end
    return last"""
WRITE_AND_SHOW = "ds.Note:new():save() return ds.Loan:all()"
STORE = """
    local key = ...
    session.storage[key] = string.rep("x", 700)
    password.hash("a while in which the others read the same storage")"""
CODE = {"Loan.lua": LOAN, "Book.lua": BOOK, "lib/kept.lua": "return {}",
        "datastore.lua": functions_of([PAST_A_ROLLBACK, BOTH_IN_PLACE, LONG_NUMBER, CHAINED,
                                       WRITE_AND_SHOW, STORE, "session.storage.a = 1",
                                       "return #json.encode(session.storage)"])}


@pytest.fixture
def server(serve):
    return serve(MODEL, ROWS, code=CODE)


@pytest.mark.parametrize("fault, status", [({"days": 99}, 7), ({"__STAMP": 77}, 2)])
def test_a_refused_save_undoes_what_its_setters_wrote(server, fault, status):
    reply = server.post("/rest/Loan", {"__KEY": 1, "title": "Changed", **fault}, method="update",
                        attributes="days")
    assert reply.json["__STATUS"]["status"] == status
    assert server.get("/rest/Book[1]").ok()["title"] == "Emma"


def test_a_handle_takes_nothing_along_from_a_save_that_was_undone(server):
    assert result(run(server, PAST_A_ROLLBACK)) == [True, "other", 50]
    server.db.ctl("verify")


def test_two_changes_of_one_object_in_place_are_a_conflict(server):
    assert result(run(server, BOTH_IN_PLACE)) == [True, 2]


def test_a_number_that_lua_cannot_hold_breaks_no_getter_and_keeps_its_digits(server):
    digits = 12345678901234567890123
    save(server, "Book", {"__KEY": 2, "extra": {"copies": 1, "long": digits}}).ok()
    assert result(run(server, LONG_NUMBER)) == str(digits)
    book = server.get("/rest/Book[2]").ok()
    assert (book["copies"], book["extra"]["long"]) == (3, digits)


def test_entities_within_objects_are_an_error_however_many(server):
    assert run(server, CHAINED).error == (500, 9016)


def test_a_guess_at_a_computed_value_tells_nothing_without_the_permission_to_read(serve):
    server = serve(MODEL, ROWS, code=CODE, roles={
        "privileges": [], "restrictedByDefault": True,
        "permissions": {"allowed": [rule("Loan", create="guest")]}})
    right, wrong = (server.post("/rest/Loan", {"days": 1, "bookID": 1, "shown": guess},
                                method="validate") for guess in ("Emma", "Other"))
    assert right.status == 500 and right.body == wrong.body


def test_the_getters_in_the_answer_of_a_write_share_its_time(serve):
    server = serve(MODEL, ROWS, code=CODE, settings={"code_write_milliseconds": 250})
    assert run(server, WRITE_AND_SHOW, attributes="slow").error == (503, 9008)
    assert server.get("/rest/Note").ok()["__COUNT"] == 0


def test_requests_that_overlap_cannot_pass_the_size_of_the_storage(serve):
    server = serve(MODEL, ROWS, code=CODE, settings={"session_storage_size": "1K"})
    cookie = {"Cookie": run(server, "session.storage.a = 1").headers["Set-Cookie"].split(";")[0]}
    replies = race(3, lambda number: run(server.client(), STORE, "xyz"[number], headers=cookie))
    assert sorted(reply.status for reply in replies) == [200, 400, 400]
    assert 700 < result(run(server, "return #json.encode(session.storage)", headers=cookie)) < 1024


def test_guesses_that_run_together_do_not_pass_the_throttle(serve):
    server = serve(MODEL, ROWS, settings={"login_failures": 2}, code={"datastore.lua": """
        local function authentify(guess) return password.verify(guess) end
        return { functions = { authentify = authentify } }"""})
    statuses = race(14, lambda _: call(server.client(), "authentify", "x").status)
    # Those that hash at once can end together, so more than two may be answered.
    assert 2 <= statuses.count(200) <= 10 and 429 in statuses
