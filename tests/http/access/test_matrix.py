"""Every route of the route table, against a guest, a reader, an editor and an administrator."""

import pytest

from harness import BUILD, office
from harness.office import PASSWORD, key_client, png, save

ROLES = ["guest", "reader", "editor", "admin"]

# The least role that may call a route, and a request for it. {key} is a new entity's, and {set} a
# set of the caller's, or of the administrator's for a caller who can make none.
MATRIX = {
    "entity": ("reader", "GET Employee({key})", None),
    "selection": ("reader", "GET Employee/$entityset/{set}", None),
    "entityset": ("reader", "GET Employee?$method=entityset", None),
    "entity-as-set": ("reader", "GET Employee({key})?$method=entityset", None),
    "subentityset": ("reader", "GET Company(1)/staff?$method=subentityset", None),
    "set-page": ("reader", "GET Employee/$entityset/{set}?$method=subentityset", None),
    "release": ("reader", "GET Employee/$entityset/{set}?$method=release", None),
    "lock": ("editor", "GET Employee({key})?$lock=true", None),
    "direct-upload": ("editor", "POST Employee({key})/photo", png()),
    "update": ("editor", "POST Employee({key})?$method=update", {"name": "Eve"}),
    "validate": ("editor", "POST Employee?$method=validate", {"name": "Eve"}),
    "delete": ("editor", "POST Employee({key})?$method=delete", None),
    "upload": ("editor", "POST $upload?$rawPict=true", png()),
    "metrics": ("admin", "GET $metrics", None),
    "release-many": ("guest", "POST $entityset/$release", []),
    "authentify": ("guest", "POST $catalog/authentify", [{"name": "ada", "password": PASSWORD}]),
    "login": ("guest", "POST $directory/login", ["ada", PASSWORD]),
    "logout": ("guest", "GET $directory/logout", None),
    "current-user": ("guest", "GET $directory/currentUser", None),
    "belongs-to": ("guest", "POST $directory/currentUserBelongsTo", ["editor"]),
    "catalog": ("guest", "GET $catalog", None),
    "catalog-details": ("guest", "GET $catalog/$all", None),
    "openapi": ("guest", "GET $openapi", None),
    "info": ("guest", "GET $info", None),
    "health": ("guest", "GET $health", None),
}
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
    assert sorted(sandbox.run(BUILD / "list_routes").stdout.split()) == sorted(MATRIX)


@pytest.mark.parametrize("route", MATRIX)
def test_who_may_call_a_route(clients, force_login, route):
    least, line, body = MATRIX[route]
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
