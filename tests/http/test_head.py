"""HEAD changes nothing, on any route."""

import pytest

from harness import office
from harness.gateway import FastCgi
from harness.office import PASSWORD, basic
from harness.routes import CODE, MODEL, ROUTES

TABLES = [("data", "rows"), ("sets", "leases"), ("sets", "locks")]
MORE = ["Employee/$entityset/{set}?$clean=true&$method=entityset", "Employee(2)?$lock=false",
        "Employee/$entityset/{set}?$method=delete", "Employee?$method=delete",
        "Employee/$entityset/0123456789AB4DEF8123456789ABCDEF?$savedfilter=ID=1"]

# As in 4D, a call without the permission, or by the wrong verb, is a 500.
CALLS = [line.split()[1] for name, (_, line, _) in ROUTES.items() if "function" in name]


@pytest.fixture(scope="module")
def server(serve_module):
    server = serve_module(MODEL, office.ROWS, roles=office.roles(), code=CODE,
                          users=office.users(ada="admin"))
    server.ada = server.login("ada", PASSWORD)
    server.set = server.ada.get("/rest/Employee", method="entityset").ok()["__ENTITYSET"][-32:]
    assert server.ada.get("/rest/Employee(2)", lock=True).ok()["result"]
    return server


def stored(server):
    return [server.db.sandbox.run("mdb_dump", "-s", name, server.db.path / part).stdout
            for part, name in TABLES]


@pytest.mark.parametrize("path", [line.split()[1] for _, line, _ in ROUTES.values()] + MORE)
def test_nothing_is_stored_or_removed(sandbox, server, path):
    url, before = "/rest/" + path.format(key=1, set=server.set), stored(server)
    for reply in (server.ada.request("HEAD", url),
                  server.request("HEAD", url, headers=basic("ada")),
                  FastCgi(sandbox, server.pools[0].address).request("HEAD", url)):
        assert (reply.status < 500 or path in CALLS) and not reply.body
        assert "Content-Location" not in reply.headers and "Set-Cookie" not in reply.headers
    assert stored(server) == before


def test_a_read_is_answered_and_a_change_is_refused(server):
    def status(path):
        return server.ada.request("HEAD", f"/rest/Employee/$entityset/{server.set}{path}").status

    assert (status(""), status("?$method=entityset"), status("?$method=release")) == (200, 200, 400)


def test_a_function_for_get_is_answered_and_no_other_is_run(server):
    assert [server.ada.request("HEAD", f"/rest/Employee/{name}").status
            for name in ("names", "rename")] == [200, 500]
