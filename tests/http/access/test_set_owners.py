"""Who may use an entity set, and how many each may have."""

import pytest

from harness import office
from harness.office import key_client, rule

ROLES = office.roles(rule("Company", read="guest"))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(office.MODEL, office.ROWS, roles=ROLES)


def make_set(client, name="Company"):
    return client.get(f"/rest/{name}", method="entityset").ok()["__ENTITYSET"]


def listed(client):
    return {each["id"] for each in client.get("/rest/$info").ok().get("entitySet", [])}


def test_a_users_set_is_theirs_and_the_administrators(server):
    owner, other = key_client(server, "editor", "one"), key_client(server, "editor", "two")
    admin = key_client(server, "admin")
    uri, others = make_set(owner), make_set(other)
    set_id = uri[-32:]

    for client in other, server:
        for options in ({}, {"clean": True}, {"method": "release"}, {"method": "entityset"},
                        {"compute": "count"}):
            assert client.get(uri, **options).error == (404, 1802)
        assert set_id not in listed(client)
    assert other.post(uri, method="delete").error == (404, 1802)
    assert other.get(others, logicOperator="AND", otherCollection=set_id).error[-1] in (1802, 1820)
    other.post("/rest/$entityset/$release", [set_id])
    other.get(uri, savedfilter="name = Acme")

    for client in owner, admin:
        assert client.get(uri).column("name") == ["Acme", "Borealis"]
        assert set_id in listed(client)
    assert admin.get(uri, method="release").ok() == {"ok": True}


def test_a_guests_set_is_for_whoever_has_its_id(server):
    uri, reader = make_set(server), key_client(server, "reader")
    assert reader.get(uri).column("name") == server.get(uri).column("name") == ["Acme", "Borealis"]
    assert uri[-32:] not in listed(reader)


def test_a_set_does_not_outlast_its_owner(server):
    uri = make_set(key_client(server, "reader", "temporary"))
    server.db.ctl("key remove", "temporary")
    assert key_client(server, "reader", "temporary").get(uri).error == (404, 1802)


def test_each_owner_has_a_quota_of_their_own(serve):
    server = serve(office.MODEL, office.ROWS, roles=ROLES, settings={"sets_per_owner": 2})
    for client in server, key_client(server, "reader"), key_client(server, "editor"):
        uris = [make_set(client), make_set(client)]
        assert client.get("/rest/Company", method="entityset").error == (429, 9009)
        assert [client.get(uri).status for uri in uris] == [200, 200]
        client.get(uris[0], method="release").ok()
        make_set(client)
