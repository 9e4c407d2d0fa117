"""Logging in and out, on two pools that take turns."""

import re
import time

import pytest

from harness import office
from harness.gateway import Cgi
from harness.office import PASSWORD, basic, key_client, users

LOGIN, AUTHENTIFY = "/rest/$directory/login", "/rest/$catalog/authentify"
COOKIE = "4DSID_entityd"


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(office.MODEL, office.ROWS, roles=office.roles(),
                        users=users(ada="editor", root="admin", **{"Zoë O'Neil": "reader"}),
                        settings={"login_failures": 1000, "log_requests": True})


def who(client, **options):
    """The caller's name, on which both pools must agree."""
    first, second = (client.get("/rest/$directory/currentUser", **options).ok() for _ in range(2))
    assert first == second
    return first["result"] and first["result"]["userName"]


def forms(name, password):
    return {"headers": (LOGIN, None, {"username-4D": name, "password-4D": password}),
            "array": (LOGIN + "/", [name, password, 3600], {}),
            "object": (LOGIN, {"username": name, "password": password}, {}),
            "basic": (LOGIN, None, basic(name, password)),
            "authentify": (AUTHENTIFY, [{"name": name, "password": password}], {}),
            "explorer": (AUTHENTIFY, [{"username": name, "password": password}], {})}


@pytest.mark.parametrize("form", forms("", ""))
def test_every_form_logs_in(server, form):
    url, body, headers = forms("Zoë O'Neil", PASSWORD)[form]
    client = server.client()
    assert client.get("/rest/Employee").error == (401, 1557)
    reply = client.post(url, body, headers=headers)
    assert reply.body == b'{"result":true}'
    assert re.fullmatch(COOKIE + r"=[0-9A-F]{32}; Path=/; HttpOnly; SameSite=Strict",
                        reply.headers["Set-Cookie"])
    assert who(client) == "Zoë O'Neil"
    assert client.get("/rest/Employee").column("name") == ["Ada", "Ben", "Cyd"]


@pytest.mark.parametrize("form", ["headers", "array", "authentify"])
def test_a_wrong_password_looks_like_an_unknown_name(server, form):
    for name, password in ("ada", "wrong"), ("nobody", PASSWORD):
        url, body, headers = forms(name, password)[form]
        reply = server.post(url, body, headers=headers)
        assert reply.status == (200 if url == AUTHENTIFY else 401)
        assert reply.body == b'{"result":false}'
        assert "Set-Cookie" not in reply.headers


@pytest.mark.parametrize("body", [None, [], {}, ["ada"], ["ada", None], ["ada", ""], [1, 2], "7",
                                  {"username": "ada"}, {"username": "ada", "password": True},
                                  ["a" * 600, PASSWORD], ["ada", "p" * 2000],
                                  ["ada", PASSWORD + "\0"], ["ADA", PASSWORD]])
def test_odd_credentials_are_refused(server, body):
    reply = server.post(LOGIN, body)
    assert (reply.status, reply.json) == (401, {"result": False})


def test_a_login_body_is_small_and_is_json(server):
    assert server.post(LOGIN, ["ada", "p" * 20000]).error == (413, 9006)
    assert server.post(LOGIN, '["ada",').error == (400, 9004)


def test_basic_serves_any_request_and_leaves_a_cookie(server):
    client = server.client()
    assert client.get("/rest/$info", headers=basic("ada")).status == 200
    assert who(client) == "ada"
    assert "Set-Cookie" not in client.get("/rest/Employee", headers=basic("ada")).headers
    assert who(client, headers=basic("root")) == "root"


@pytest.mark.parametrize("headers", [
    basic("ada", "wrong"), basic("nobody"), {"Authorization": "Basic !!"},
    {"Authorization": "Basic YWRh"}, {"Authorization": "Digest x"}, {"Authorization": "Bearer x"},
    {"api-key": "entityd_" + "0" * 64}])
def test_wrong_credentials_are_not_taken_for_a_guest(server, headers):
    assert server.get("/rest/$catalog", headers=headers).error == (401, 1822)


def test_a_key_works_in_either_header_until_it_is_removed(server):
    client = key_client(server, "reader", "reports")
    bearer = server.client(headers={"Authorization": "bearer " + client.headers["api-key"]})
    assert (who(client), who(bearer), bearer.cookies) == ("reports", "reports", {})
    assert client.post("/rest/Employee", {}).status == 401
    server.db.ctl("key remove", "reports")
    assert client.get("/rest/Employee").error == bearer.get("/rest/Employee").error == (401, 1822)


def test_logout_ends_the_login_on_the_server(server):
    client = server.login("ada", PASSWORD)
    copy = server.client(headers={"Cookie": f"{COOKIE}={client.cookies[COOKIE]}"}, cookies=False)
    assert who(copy) == "ada"
    assert client.get("/rest/$directory/logout").ok() == {"result": True}
    assert (client.cookies, who(copy)) == ({}, None)


def test_logging_in_again_replaces_the_token(server):
    client = server.login("ada", PASSWORD)
    old = client.cookies[COOKIE]
    client.post(LOGIN, ["root", PASSWORD]).ok()
    assert (who(client), who(server, headers={"Cookie": f"{COOKIE}={old}"})) == ("root", None)


def test_the_current_user_and_their_groups(server):
    client = server.login("ada", PASSWORD)
    user = client.get("/rest/$directory/currentUser").ok()["result"]
    assert list(user) == ["userName", "fullName", "ID"] and re.fullmatch("[0-9A-F]{32}", user["ID"])
    asked = ["editor", "EDITOR", "see", "guest", "reader", "admin", "WebAdmin", "nonsense"]
    url = "/rest/$directory/currentUserBelongsTo"
    assert [name for name in asked if client.post(url, [name]).ok()["result"]] == asked[:4]
    assert server.post(url, ["editor"]).ok() == {"result": False}
    assert client.post(url, {}).error == (400, 9004)


@pytest.mark.parametrize("pattern", ["{stale}; {good}", "{good}; {stale}", "a=b;{stale},{good}; c",
                                     COOKIE + "=junk; {good}"])
def test_of_two_cookies_the_good_one_counts(server, pattern):
    token = server.login("ada", PASSWORD).cookies[COOKIE]
    cookies = pattern.format(good=f"{COOKIE}={token}", stale=f"{COOKIE}={'AB' * 16}")
    assert who(server, headers={"Cookie": cookies}) == "ada"


@pytest.mark.parametrize("command", ["user passwd", "user remove"])
def test_changing_an_account_ends_its_logins_at_once(server, command):
    name = command.split()[1]
    server.db.ctl("user add", name, "--role", "editor", input=PASSWORD)
    client, bystander = server.login(name, PASSWORD), server.login("ada", PASSWORD)
    assert who(server, headers=basic(name)) == name
    assert client.get("/rest/Employee[1]", lock=True).ok()["result"]

    server.db.ctl(command, name, input="another one\n")
    assert (who(client), who(bystander)) == (None, "ada")
    assert [server.get("/rest/Employee", headers=basic(name)).status for _ in range(2)] == [401] * 2
    assert bystander.get("/rest/Employee[1]", lock=False).ok()["result"]
    assert server.post(LOGIN, [name, "another one"]).json == {"result": command == "user passwd"}


def test_a_login_outlives_its_workers_and_holds_under_cgi(server):
    client = server.login("ada", PASSWORD)
    server.kill_workers()
    assert who(client) == "ada"
    cgi = Cgi(server.db.sandbox, server.db.path)
    assert who(cgi, headers={"Cookie": f"{COOKIE}={client.cookies[COOKIE]}"}) == "ada"
    assert who(cgi, headers=basic("root")) == "root"


@pytest.mark.once
def test_a_login_ends_when_idle_but_not_in_use(server):
    idle, busy = server.client(), server.client()
    for client in idle, busy:
        client.post(LOGIN, ["ada", PASSWORD, 2]).ok()
    assert idle.get("/rest/Employee[2]", lock=True).ok()["result"]
    deadline = time.monotonic() + 20
    while not busy.get("/rest/Employee[2]", lock=True).ok()["result"]:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert (who(idle), who(busy)) == (None, "ada")


def test_info_shows_logins_to_their_owner_and_administrators_but_no_token(server):
    ada, root = server.client(), server.login("root", PASSWORD)
    ada.post(LOGIN, headers={"username-4D": "ada", "password-4D": PASSWORD,
                             "session-4D-length": 120}).ok()
    info = ada.get("/rest/$info").ok()
    [own] = info["sessionInfo"]
    assert (own["userName"], own["lifeTime"]) == ("ada", 120)
    assert info["privileges"] == [{"privilege": name} for name in ("guest", "see", "edit")]

    everything = root.get("/rest/$info")
    assert own in everything.ok()["sessionInfo"]
    assert server.get("/rest/$info").ok()["sessionInfo"] == []
    assert who(server, headers={"Cookie": f"{COOKIE}={own['sessionID']}"}) is None
    assert ada.cookies[COOKIE].encode() not in everything.body


def test_no_secret_is_stored_or_logged(server):
    token = server.login("ada", PASSWORD).cookies[COOKIE]
    client = key_client(server, "reader", "audit")
    assert who(client) == "audit"
    written = server.log.encode() + b"".join(
        path.read_bytes() for path in server.db.path.rglob("*") if path.is_file())
    assert b"$argon2id$" in written
    for secret in (PASSWORD.encode(), token.encode(), bytes.fromhex(token),
                   client.headers["api-key"][-64:].encode()):
        assert secret not in written


def test_dropped_cookies_leave_a_bounded_number_of_logins(serve):
    server = serve(office.MODEL, office.ROWS, roles=office.roles(), users=users(ada="editor"),
                   settings={"logins_per_user": 3, "cookie_name": "WASID4D"})
    clients = [server.login("ada", PASSWORD) for _ in range(5)]
    for _ in range(20):
        server.get("/rest/Employee", headers=basic("ada")).ok()
    assert [who(client) for client in clients] == [None, None, "ada", "ada", "ada"]
    assert list(clients[-1].cookies) == ["WASID4D"]
    assert len(key_client(server, "admin").get("/rest/$info").ok()["sessionInfo"]) == 6
