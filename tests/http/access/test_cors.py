"""Pages of other sites."""

import pytest

from harness import office
from harness.gateway import Cgi
from harness.office import PASSWORD, users

APP, OTHER = "https://app.example", "https://other.example"


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(office.MODEL, office.ROWS, roles=office.roles(forceLogin=True),
                        users=users(ada="editor"),
                        settings={"cors_origins": f"http://localhost:5173 {APP}"})


@pytest.fixture(scope="module")
def ada(server):
    return server.login("ada", PASSWORD)


def cors_headers(reply):
    return {name[15:]: value for name, value in reply.headers.items()
            if name.startswith("Access-Control-")}


def test_a_preflight_needs_no_login(server):
    asked = {"Access-Control-Request-Method": "POST",
             "Access-Control-Request-Headers": "content-type,username-4d,password-4d"}
    reply = server.request("OPTIONS", "/rest/Employee", headers={"Origin": APP, **asked})
    allowed = cors_headers(reply)
    assert (reply.status, reply.body) == (204, b"")
    assert (allowed["Allow-Origin"], allowed["Allow-Credentials"]) == (APP, "true")
    assert allowed["Allow-Headers"] == "content-type,username-4d,password-4d"
    assert "POST" in allowed["Allow-Methods"]
    assert cors_headers(server.request("OPTIONS", "/rest/Employee",
                                       headers={"Origin": OTHER, **asked})) == {}


def test_a_listed_site_can_read_answers_and_errors(server, ada):
    for client, url, status in ((ada, "/rest/Employee", 200), (ada, "/rest/Nothing", 404),
                                (ada, "/rest/Employee[", 400), (server, "/rest/Employee", 401)):
        reply = client.get(url, headers={"Origin": APP})
        assert (reply.status, reply.headers["Vary"]) == (status, "Origin")
        assert reply.headers.get_all("Access-Control-Allow-Origin") == [APP]
        assert reply.headers["Access-Control-Allow-Credentials"] == "true"


@pytest.mark.parametrize("headers", [
    *({"Origin": origin} for origin in (
        OTHER, "null", "http://app.example", APP + ".other.example", APP + ":8443", APP[:-1],
        "http://127.0.0.1:1", "http://127.0.0.1", "http://localhost:517")),
    {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site", "Origin": OTHER}])
def test_another_site_can_neither_read_nor_write(ada, headers):
    assert cors_headers(ada.get("/rest/Employee", headers=headers)) == {}
    assert ada.post("/rest/Employee", method="delete", headers=headers).error == (403, 9011)
    assert ada.get("/rest/Employee[1]", lock=True, headers=headers).error == (403, 9011)
    assert ada.get("/rest/Employee").ok()["__COUNT"] == 3


def test_our_own_pages_listed_sites_and_programs_can_write(server, ada):
    for headers in ({}, {"Origin": server.url}, {"Origin": APP, "Sec-Fetch-Site": "cross-site"},
                    {"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}):
        ada.post("/rest/Company", {}, headers=headers).ok()


@pytest.mark.parametrize("params, origin, status", [
    ({"SERVER_PORT": "8080"}, "http://localhost:8080", 200),
    ({"SERVER_PORT": "8080"}, "http://localhost:8081", 403),
    ({"HTTPS": "on"}, "https://localhost", 200), ({"HTTPS": "on"}, "http://localhost", 403)])
def test_our_origin_is_known_from_what_the_web_server_passes(server, params, origin, status):
    cgi = Cgi(server.db.sandbox, server.db.path, env=params)
    assert cgi.post("/rest/$directory/logout", headers={"Origin": origin}).status == status


@pytest.mark.parametrize("origin, reach", [(APP, "None"), ("https://localhost", "Strict")])
def test_over_tls_the_cookie_is_secure_and_reaches_the_site_that_logged_in(server, origin, reach):
    cgi = Cgi(server.db.sandbox, server.db.path, env={"HTTPS": "on"})
    reply = cgi.post("/rest/$directory/login", ["ada", PASSWORD], headers={"Origin": origin})
    assert reply.headers["Set-Cookie"].endswith(f"; HttpOnly; SameSite={reach}; Secure")


def test_a_listed_site_can_read_the_address_of_a_set_sent_as_an_array(ada):
    reply = ada.get("/rest/Employee", method="entityset", asArray=True, headers={"Origin": APP})
    assert "Content-Location" in cors_headers(reply)["Expose-Headers"].split(", ")
    assert ada.get(reply.headers["Content-Location"]).column() == ["1", "2", "3"]
