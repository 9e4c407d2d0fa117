"""Clients that send a password only when they are asked for it, and passwords in Latin-1."""

import base64
import json
import urllib.request

import pytest

from harness import Database, office
from harness.office import save
from harness.sites import GATEWAYS, start_site

PASSWORD = "mot de passe é"
ROLES = office.roles(office.rule("Company", create="guest", read="guest"))


@pytest.fixture(scope="module", params=GATEWAYS)
def site(request, module_sandbox):
    users = {"ada": (PASSWORD, "editor"), "zoë": (PASSWORD, "reader")}
    return start_site(Database(module_sandbox, office.MODEL, office.ROWS, roles=ROLES, users=users,
                               settings={"name": "office"}), request.param)[0]


def test_wget_logs_in(sandbox, site):
    def wget(password, status):
        return sandbox.run("wget", "--no-config", "--no-proxy", "-qO-", "--user=ada",
                           f"--password={password}", f"{site.url}/rest/Employee(1)", status=status)

    assert json.loads(wget(PASSWORD, 0).stdout)["name"] == "Ada"
    assert not wget("wrong", 6).stdout


def test_pythons_handler_logs_in_and_saves_once(site):
    handler = urllib.request.HTTPBasicAuthHandler()
    handler.add_password("office", site.url, "ada", PASSWORD)
    opener = urllib.request.build_opener(handler, urllib.request.ProxyHandler({}))
    with opener.open(f"{site.url}/rest/Employee?$method=update", b'{"name":"Dee"}') as response:
        assert json.load(response)["ID"] == 4


@pytest.mark.parametrize("headers, challenge", [
    ({}, 'Basic realm="office", charset="UTF-8"'),
    ({"User-Agent": "Mozilla/5.0 (Windows NT) WindowsPowerShell/5.1"},
     'Basic realm="office", charset="UTF-8"'),
    ({"Sec-Fetch-Mode": "cors"}, 'Bearer realm="office"'),
    ({"User-Agent": "Mozilla/5.0 (X11) Gecko/20100101 Firefox/128.0"}, 'Bearer realm="office"')])
def test_a_401_has_a_challenge(site, headers, challenge):
    reply = site.get("/rest/Employee", headers=headers)
    assert (reply.status, reply.headers.get_all("WWW-Authenticate")) == (401, [challenge])


def test_a_request_that_has_saved_a_part_does_not_ask_to_be_sent_again(site):
    reply = save(site, "Company", [{"name": "Once"}, {"__KEY": 1, "name": "Not allowed"}])
    assert (reply.status, reply.headers["WWW-Authenticate"]) == (401, None)
    assert site.get("/rest/Company", filter="name = Once").ok()["__COUNT"] == 1


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_name_and_password_in_either_encoding(site, encoding):
    def raw(text):
        return text.encode(encoding).decode(errors="surrogateescape")

    credentials = base64.b64encode(f"zoë:{PASSWORD}".encode(encoding)).decode()
    site.get("/rest/Employee", headers={"Authorization": f"Basic {credentials}"}).ok()
    assert site.post("/rest/$directory/login", headers={
        "username-4D": raw("zoë"), "password-4D": raw(PASSWORD)}).ok() == {"result": True}
