"""$lock, on two pools that take turns."""

import pytest

from harness import dataclass, model, office, wait_until
from harness.office import PASSWORD, key_client, png, race, rule, save, to_one, users

GRANTED = {"result": True, "__STATUS": {"success": True}}
MODEL = model(dataclass("Doc", text="string", cover="image"),
              dataclass("Page", doc=to_one("Doc", on_delete="cascade")))


@pytest.fixture(scope="module")
def server(serve_module):
    everybody = rule("ds", read="guest", create="guest", update="guest", drop="guest")
    return serve_module(MODEL, roles=office.roles(everybody), users=users(ada="editor"))


def new(server, name="Doc", **values):
    return save(server, name, values).ok()["uri"]


def locks(client, uri, wanted=True):
    return client.get(uri, lock=wanted).ok()["result"]


def test_a_lock_keeps_others_from_all_but_reading(server):
    uri, holder = new(server, text="old"), server.client(headers={"User-Agent": 'a "quoted" one'})
    assert holder.get(uri, lock=True).ok() == holder.get(uri, lock=True).ok() == GRANTED
    key = server.get(uri).ok()["ID"]
    status = {"status": 3, "statusText": "Already locked", "lockKind": 7,
              "lockKindText": "Locked by session",
              "lockInfo": {"host": f"127.0.0.1:{server.port}", "IPAddr": "127.0.0.1",
                           "recordNumber": key - 1, "userAgent": 'a "quoted" one'}}

    for _ in range(2):
        for wanted in True, False:
            refusal = server.get(uri, lock=wanted)
            assert refusal.ok() == {"result": False, "__STATUS": status}
            assert "Set-Cookie" not in refusal.headers
        refused = save(server, "Doc", {"__KEY": key, "text": "new"})
        assert (refused.status, refused.error[-2:]) == (500, (1046, 1517))
        assert refused.json["__STATUS"] == {**status, "success": False}
        assert refused.json["text"] == "old"
        assert server.post(uri, method="delete").error[-1] == 1518
        assert server.post(f"{uri}/cover", png()).json["__STATUS"]["status"] == 3

    save(holder, "Doc", {"__KEY": key, "text": "mine"}).ok()
    assert holder.get(uri, lock=False).ok() == holder.get(uri, lock=False).ok() == GRANTED
    assert save(server, "Doc", {"__KEY": key, "text": "new"}).ok()["__STAMP"] == 3


def test_a_lock_belongs_to_one_login_and_ends_with_it(server):
    uri, first, second = new(server), server.login("ada", PASSWORD), server.login("ada", PASSWORD)
    assert locks(first, uri) and not locks(second, uri)
    server.kill_workers()
    assert not locks(second, uri)
    first.post("/rest/$directory/logout").ok()
    assert locks(second, uri)


def test_a_key_holds_locks_through_its_cookie(server):
    uri, plain = new(server), key_client(server, "editor")
    holder = server.client(headers=plain.headers)
    assert locks(holder, uri) and locks(holder, uri) and not locks(plain, uri)
    server.db.ctl("key remove", "editor")
    assert locks(server.client(), uri)


def test_only_an_entity_can_be_locked(server):
    assert server.get("/rest/Doc[99999]", lock=True).ok() == {
        "result": False, "__STATUS": {"status": 5, "statusText": "Entity does not exist anymore"}}
    assert server.get("/rest/Doc", lock=True).error == (400, 1813)


def test_a_deleted_entity_takes_its_lock_along(server):
    uri, holder = new(server, ID=5000), server.client()
    assert locks(holder, uri)
    holder.post(uri, method="delete").ok()
    assert new(server, ID=5000) == uri and locks(server.client(), uri)


def test_a_delete_skips_what_is_locked_unless_it_is_atomic(server):
    uris = [new(server, text="batch") for _ in range(4)]
    page = new(server, "Page", doc=server.get(uris[2]).ok()["ID"])
    holder = server.client()
    assert locks(holder, uris[1]) and locks(holder, page)

    for atomic, left in (True, [200] * 4), (False, [404, 200, 200, 404]):
        reply = server.post("/rest/Doc", method="delete", filter="text = batch", atomic=atomic)
        assert reply.status == 500 and 1518 in reply.error
        assert [server.get(uri).status for uri in uris] == left
    assert reply.error.count(1518) == 2
    holder.post("/rest/Doc", method="delete", filter="text = batch").ok()
    assert server.get(page).status == 404


def test_racers_for_a_lock_have_one_winner(server):
    for _ in range(10):
        uri = new(server)
        assert sum(race(6, lambda _: locks(server.client(), uri))) == 1


def test_no_save_slips_past_a_granted_lock(server):
    def stamp_under_lock(uri):
        holder = server.client()
        server.get(uri)
        assert locks(holder, uri)
        return holder.get(uri).ok()["__STAMP"]

    def save_until_locked(key, writer):
        assert any(save(server, "Doc", {"__KEY": key, "text": f"{writer}.{turn}"}).status == 500
                   for turn in range(5000))

    for _ in range(15):
        entity = save(server, "Doc", {}).ok()
        stamp, *_ = race(5, lambda n: save_until_locked(entity["ID"], n) if n
                         else stamp_under_lock(entity["uri"]))
        assert server.get(entity["uri"]).ok()["__STAMP"] == stamp


def test_dead_locks_are_removed(serve):
    server = serve(MODEL, {"Doc": [{}] * 3})

    def stored():
        table = server.db.sandbox.run("mdb_stat", "-s", "locks", server.db.path / "sets").stdout
        return int(table.rpartition("Entries:")[2])

    leaver, stayer = server.client(), server.client()
    assert all([locks(leaver, "/rest/Doc[1]"), locks(stayer, "/rest/Doc[2]"),
                locks(stayer, "/rest/Doc[3]")]) and stored() == 3
    leaver.post("/rest/$directory/logout").ok()
    stayer.post("/rest/Doc[2]", method="delete").ok()
    wait_until(lambda: server.get("/rest/Doc") and stored() == 1, "the dead locks to go")
    assert not locks(server, "/rest/Doc[3]")
