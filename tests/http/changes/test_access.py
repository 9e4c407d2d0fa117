"""The feed shows a caller no more than reads do, and tells when that has changed."""

import pytest

from harness import model
from harness.feed import (FEED, STAMP, Copy, LongPoll, Stream, entities_of, news, present, since,
                          tracked)
from harness.gateway import Cgi
from harness.kennel import MODEL, add, delete, deletions
from harness.office import PASSWORD, basic, key_client, roles, rule, users

pytestmark = pytest.mark.once

ROLES = roles(rule("Home", read="secrets"), rule("Pet.chip", read="secrets"))


@pytest.fixture(scope="module")
def server(serve_module):
    server = serve_module(MODEL, roles=ROLES, users=users(ada="reader"))
    server.reader, server.hr, server.admin = (key_client(server, role)
                                              for role in ("reader", "hr", "admin"))
    return server


def test_a_caller_who_may_read_nothing_is_refused(server):
    cursor = present(server.hr)
    assert [server.get(FEED).status, server.get(FEED, since=cursor, wait=50).status] == [401] * 2
    with Stream(server) as stream:
        assert stream.status == 401
        assert stream.headers["Content-Type"].startswith("application/json")


def test_a_closed_dataclass_is_left_out_with_its_deletions(server):
    cursors = present(server.reader), present(server.hr)
    kept, gone, pet = add(server.hr, "Home"), add(server.hr, "Home"), add(server.hr)
    delete(server.hr, "Home", gone)
    assert news(server.reader, cursors[0]) == [f"Pet {pet}"]
    assert news(server.hr, cursors[1]) == [f"Home {kept}", f"Pet {pet}", f"-Home {gone}"]
    assert news(server.reader, 0) == ["Pet!", "Tag!"]
    assert (server.reader.get(FEED, dataClasses="Pet,Home").error ==
            server.reader.get("/rest/Home").error)


def test_so_is_a_closed_attribute_among_clients_that_wait_together(server):
    with Stream(server.hr) as one, Stream(server.hr) as two, Stream(server.reader) as three, \
            Stream(server.reader) as four:
        pet = add(server.hr, name="Rex", chip=7391)
        found = [stream.event().data["entity"] for stream in (one, two, three, four)]
    assert [entity.get("chip") for entity in found] == [7391, 7391, None, None]
    assert found[2] == entities_of(server.reader, "Pet")[pet]


def test_the_cursor_of_a_caller_with_other_permissions_means_a_reload(server):
    assert news(server.reader, present(server.hr)) == ["Pet!", "Tag!"]
    assert news(server.hr, present(server.reader)) == ["Home!", "Pet!", "Tag!"]
    assert news(server.login("ada", PASSWORD), present(server.reader)) == []


def test_only_administrators_read_the_deleted_records(server):
    cursor, pet = present(server.reader), add(server.hr)
    delete(server.hr, "Pet", pet)
    assert deletions(server.admin)[-1][:2] == ("Pet", pet)
    assert server.hr.get("/rest/__DeletedRecords").status == 401
    assert b"__DeletedRecords" not in server.hr.get("/rest/$catalog/$all").body
    assert news(server.reader, cursor) == [f"-Pet {pet}"]


@pytest.mark.parametrize("way", ["logout", "key remove"])
def test_nothing_is_sent_once_the_login_has_ended(server, way):
    client = server.login("ada", PASSWORD) if way == "logout" else key_client(server, "reader", "x")
    with Stream(client) as stream, LongPoll(client, present(client)) as poll:
        assert poll.is_held()
        if way == "logout":
            client.post("/rest/$directory/logout").ok()
        else:
            server.db.ctl(way, "x")
        add(server.hr)
        assert stream.event() is None and poll.reply().status == 401
    with Stream(client, {"Last-Event-ID": stream.cursor}) as again:
        assert again.status == 401


def test_a_long_poll_with_a_password_leaves_no_login_behind(server):
    def logins():
        return len(server.admin.get("/rest/$info").ok()["sessionInfo"])

    before, client = logins(), server.client(cookies=False, headers=basic("ada"))
    with LongPoll(client, present(server.reader)) as poll:
        assert poll.is_held()
        add(server.hr)
        assert poll.reply().ok()["changes"]
    assert logins() == before
    assert "Set-Cookie" in client.get(FEED).headers and logins() == before + 1


def test_a_copy_follows_changes_to_the_roles(sandbox, database):
    def allow(*rules):
        db.set_roles(roles(rule("ds", read="guest", create="guest", drop="guest"), *rules))

    db = database(MODEL, {"Pet": [{"chip": 1}], "Home": [{}]})
    client = Cgi(sandbox, db.path)
    copy = Copy(client, ["Pet"])
    for rules in [], [rule("Pet.chip", read="secrets")], [], [rule("Home", read="secrets")], []:
        allow(*rules)
        if not rules:
            add(client, "Home")
        copy.catch_up()
        copy.check()
    assert copy.entities["Home"] == entities_of(client, "Home")

    allow(rule("Memo", read="secrets"))
    assert news(client, copy.cursor) == []
    delete(client, "Pet", 1)
    assert client.get("/rest/__DeletedRecords").status == 401
    allow(rule("__DeletedRecords", read="guest", drop="guest"))
    assert len(deletions(client)) == 1
    assert client.post("/rest/__DeletedRecords", method="delete").status == 401


def test_a_closed_stamp_does_not_leave_a_client_with_a_reload_that_it_cannot_do(sandbox, database):
    db = database(model(tracked("Pet")), roles=roles(rule("Pet", read="guest"),
                                                     rule(f"Pet.{STAMP}", read="secrets")))
    client = Cgi(sandbox, db.path)
    client.get("/rest/Pet", filter=f"{STAMP} < 1").ok()
    assert f'"Pet.{STAMP}" has no effect' in db.ctl("check").stderr


def test_a_page_of_a_listed_origin_may_resume_a_stream(sandbox, database):
    origin = {"Origin": "https://app.example"}
    client = Cgi(sandbox, database(MODEL, settings={"cors_origins": origin["Origin"]}).path)
    reply = client.get(FEED, headers={**origin, "Accept": "text/event-stream",
                                      "Last-Event-ID": since(client, 0)["cursor"]})
    assert reply.headers["Access-Control-Allow-Origin"] == origin["Origin"]
