"""Every route of the route table, against a guest, a reader, an editor and an administrator."""

import pytest

from harness import BUILD, office
from harness.office import key_client, save
from harness.routes import CODE, MODEL, OWN_LOGIN, ROUTES, roles_with_functions

ROLES = ["guest", "reader", "editor", "admin"]
CLOSED_BY_FORCE_LOGIN = {"release-many", "info", "openapi"}


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "forceLogin"])
def force_login(request):
    return request.param


@pytest.fixture(scope="module")
def clients_of(serve_module, force_login):
    """By role, of a server that has the route."""
    def start(code):
        server = serve_module(MODEL, office.ROWS, users=office.users(ada="reader"),
                              roles=roles_with_functions(forceLogin=force_login), code=code)
        return {role: server if role == "guest" else key_client(server, role) for role in ROLES}

    usual, own_login = start(CODE), start(CODE | OWN_LOGIN)
    return lambda route: own_login if route == "own-authentify" else usual


def refusal(route, role, force_login):
    """As in 4D, a function that may not be executed is a 500."""
    return (500, 1561) if "function" in route and not (force_login and role == "guest") else (401,)


def test_the_matrix_has_every_route(sandbox):
    assert sorted(sandbox.run(BUILD / "list_routes").stdout.split()) == sorted(ROUTES)


@pytest.mark.parametrize("route", ROUTES)
def test_who_may_call_a_route(clients_of, force_login, route):
    least, line, body = ROUTES[route]
    if force_login and route in CLOSED_BY_FORCE_LOGIN:
        least = "reader"
    clients = clients_of(route)
    admin = clients["admin"]
    for role, client in clients.items():
        entity = save(admin, "Employee", {"name": "confidential"}).ok()
        made = (admin if role == "guest" else client).get("/rest/Employee", method="entityset")
        verb, path = line.format(key=entity["ID"], set=made.ok()["__ENTITYSET"][-32:]).split()
        reply = client.request(verb, f"/rest/{path}", body)

        if ROLES.index(role) >= ROLES.index(least):
            assert (role, reply.status) == (role, 200)
        else:
            error = refusal(route, role, force_login)
            assert (role, reply.error[:len(error)]) == (role, error)
            assert admin.get(entity["uri"]).ok()["__STAMP"] == 1
        if role == "guest":
            assert b"confidential" not in reply.body and b'"salary"' not in reply.body
