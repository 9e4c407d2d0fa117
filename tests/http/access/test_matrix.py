"""Every route of the route table, against a guest, a reader, an editor and an administrator."""

import pytest

from harness import BUILD, office
from harness.office import key_client, save
from harness.routes import ROUTES

ROLES = ["guest", "reader", "editor", "admin"]
CLOSED_BY_FORCE_LOGIN = {"release-many", "info", "openapi"}


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "forceLogin"])
def force_login(request):
    return request.param


@pytest.fixture(scope="module")
def clients(serve_module, force_login):
    server = serve_module(office.MODEL, office.ROWS, roles=office.roles(forceLogin=force_login),
                          users=office.users(ada="reader"))
    return {role: server if role == "guest" else key_client(server, role) for role in ROLES}


def test_the_matrix_has_every_route(sandbox):
    assert sorted(sandbox.run(BUILD / "list_routes").stdout.split()) == sorted(ROUTES)


@pytest.mark.parametrize("route", ROUTES)
def test_who_may_call_a_route(clients, force_login, route):
    least, line, body = ROUTES[route]
    if force_login and route in CLOSED_BY_FORCE_LOGIN:
        least = "reader"
    admin = clients["admin"]
    for role, client in clients.items():
        entity = save(admin, "Employee", {"name": "confidential"}).ok()
        made = (admin if role == "guest" else client).get("/rest/Employee", method="entityset")
        verb, path = line.format(key=entity["ID"], set=made.ok()["__ENTITYSET"][-32:]).split()
        reply = client.request(verb, f"/rest/{path}", body)

        allowed = ROLES.index(role) >= ROLES.index(least)
        assert (role, reply.status) == (role, 200 if allowed else 401)
        if not allowed:
            assert admin.get(entity["uri"]).ok()["__STAMP"] == 1
        if role == "guest":
            assert b"confidential" not in reply.body and b'"salary"' not in reply.body
