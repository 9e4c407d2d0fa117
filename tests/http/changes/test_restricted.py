"""The feed under `restrict`: no hidden key is sent, and what leaves or enters means a reload."""

import pytest

from harness import dataclass, model
from harness.feed import FEED, Copy, LongPoll, Stream, brief, news, present, since, tracked
from harness.gateway import Cgi
from harness.kennel import add, change, delete
from harness.office import key_client, roles, rule

MODEL = model(tracked("Note", owner={"type": "string", "indexed": True}, text="string"),
              tracked("Page", book="long"), tracked("Label"),
              dataclass("Grant", reader="string", book="long"))
CODE = {
    "Note.lua": """
        return { restrict = function()
          if session:hasPrivilege("secrets") then return ds.Note:all() end
          return ds.Note:query("owner === :1", session.storage.actingFor or session.userName)
        end }""",
    "Page.lua": """
        return { restrict = function()
          if session:hasPrivilege("secrets") then return ds.Page:all() end
          return ds.Page:query("book in :1", ds.Grant:query("reader === :1", session.userName).book)
        end }""",
    "datastore.lua": """
        return { functions = { actFor = function(name) session.storage.actingFor = name end } }""",
}
ROLES = roles(rule("ds", read="see", create="edit", update="edit", drop="edit", execute="see"))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, roles=ROLES, code=CODE)


@pytest.fixture(scope="module")
def boss(server):
    return key_client(server, "hr")


@pytest.fixture(scope="module")
def ann(server):
    return key_client(server, "editor", "ann")


def test_the_changes_of_others_cause_nothing(ann, boss):
    old = add(boss, "Note", owner="bob")
    cursor = present(ann)
    with LongPoll(ann, cursor) as poll, Stream(ann) as stream:
        new = add(boss, "Note", owner="bob")
        change(boss, "Note", new, owner="cyd")
        delete(boss, "Note", old)
        assert poll.is_held() and news(ann, cursor) == []
        own = add(boss, "Note", owner="ann")
        assert brief(*poll.reply().ok()["changes"]) == stream.changes(1) == [f"Note {own}"]


def test_a_caller_from_whom_it_hides_nothing_gets_deletions(boss):
    cursor, key = present(boss), add(boss, "Note", owner="bob")
    delete(boss, "Note", key)
    assert news(boss, cursor) == [f"-Note {key}"]


def test_but_not_one_who_happens_to_see_all_that_is_left(ann, boss):
    add(ann, "Note", owner="ann")
    cursor = present(ann)
    add(boss, "Note", owner="bob")
    boss.post("/rest/Note", method="delete", filter="owner != ann").ok()
    assert news(ann, cursor) == []
    boss.post("/rest/Note", method="delete").ok()
    assert news(ann, cursor) == ["Note!"]


def test_ones_own_saves_come_as_changes(ann):
    old = add(ann, "Note", owner="ann")
    cursor, new = present(ann), add(ann, "Note", owner="ann")
    change(ann, "Note", old, text="edited")
    assert news(ann, cursor) == [f"Note {new}", f"Note {old}"]


@pytest.mark.parametrize("owner, action", [
    ("ann", lambda boss, key: delete(boss, "Note", key)),
    ("ann", lambda boss, key: change(boss, "Note", key, owner="bob")),
    ("bob", lambda boss, key: change(boss, "Note", key, owner="ann"))],
    ids=["deleted", "handed away", "handed in"])
def test_an_entity_that_leaves_or_enters_is_a_reload_without_keys(ann, boss, owner, action):
    key = add(boss, "Note", owner=owner)
    with Stream(ann) as stream, LongPoll(ann, present(ann)) as poll:
        action(boss, key)
        answer, event = poll.reply().ok(), stream.event()
    assert [each["__DATACLASS"] for each in answer["reload"]] == ["Note"]
    assert (event.kind, event.data) == ("reload", answer["reload"])
    assert brief(*answer["changes"]) in ([], [f"Note {key}"] * (owner == "bob"))
    assert news(ann, answer["cursor"]) == []


def test_a_reload_loses_no_change_of_another_dataclass(ann):
    key, gone = add(ann, "Note", owner="ann"), add(ann, "Label")
    cursor, label = present(ann), add(ann, "Label")
    delete(ann, "Label", gone)
    delete(ann, "Note", key)
    assert news(ann, cursor) == ["Note!", f"Label {label}", f"-Label {gone}"]


def test_one_that_came_and_went_unseen_is_nothing(ann):
    cursor = present(ann)
    delete(ann, "Note", add(ann, "Note", owner="ann"))
    assert news(ann, cursor) == []


def test_one_that_goes_between_two_pages_does_not_stay(ann):
    copy = Copy(ann, ["Note"])
    copy.catch_up()
    first, *_ = [add(ann, "Note", owner="ann") for _ in range(3)]
    assert copy.take_page(top=1) and first in copy.entities["Note"]
    delete(ann, "Note", first)
    copy.catch_up(top=1)
    copy.check()


def test_a_change_in_data_that_is_not_tracked_is_noticed(ann, boss):
    add(boss, "Page", book=1)
    cursor = present(ann)
    with Stream(ann) as stream:
        grant = add(boss, "Grant", reader="ann", book=1)
        answer = since(ann, cursor)
        assert [each["__DATACLASS"] for each in answer["reload"]] == ["Page"]
        add(boss, "Note", owner="bob")  # only a tracked change wakes it before its heartbeat
        assert stream.event().data == answer["reload"]
    delete(boss, "Grant", grant)
    assert news(ann, answer["cursor"]) == ["Page!"]


def test_so_is_one_in_the_session(server, ann, boss):
    add(boss, "Note", owner="dan")
    client = server.client(headers=ann.headers)
    cursor = present(client)
    client.post("/rest/$catalog/actFor", ["dan"]).ok()
    assert news(client, cursor) == ["Note!"]


def test_a_cursor_serves_a_narrower_feed(ann):
    cursor, key = present(ann), add(ann, "Note", owner="ann")
    assert [news(ann, cursor, dataClasses=name) for name in ("Note", "Page", "Label")] == [
        [f"Note {key}"], [], []]


@pytest.mark.once
def test_a_copy_follows_a_restrict_that_comes_and_goes(sandbox, database):
    db = database(MODEL, {"Note": [{"owner": "ann"}, {"owner": "bob"}]})
    copy = Copy(Cgi(sandbox, db.path), ["Note"])
    source = 'return { restrict = function() return ds.Note:query("owner = %s") end }'
    copy.catch_up()
    for code, keys in (source % "ann", ["1"]), (source % "bob", ["2"]), (None, ["1", "2"]):
        db.write_code({"Note.lua": code})
        copy.catch_up()
        assert list(copy.entities["Note"]) == keys


@pytest.mark.once
def test_the_number_of_restricted_dataclasses_has_a_limit(serve):
    names = [f"T{number}" for number in range(257)]
    server = serve(model(*map(tracked, names)), code={
        f"{name}.lua": f"return {{ restrict = function() return ds.{name}:newSelection() end }}"
        for name in names})
    reply = server.get(FEED)
    assert reply.status == 400 and "256" in reply.message
    most = {"dataClasses": ",".join(names[:256])}
    cursor = present(server, **most)
    assert len(cursor) < 8000, "Apache takes no longer header"
    assert news(server, cursor, **most) == []
