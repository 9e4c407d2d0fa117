"""Every configuration in deploy/nginx and deploy/apache, on the real web server."""

import gzip
import json
import random
import re

import pytest

from harness import ROOT, Database, reference
from harness.database import DEMO, dataclass
from harness.load import Load
from harness.sites import SITES, start_site

ROLES = {"privileges": [{"privilege": "staff"}],
         "roles": [{"role": "clerk", "privileges": ["staff"]}],
         "permissions": {"allowed": [{"applyTo": "File", "type": "dataclass", "read": ["staff"]}]}}
PASSWORD = "correct horse battery"


def make_database(sandbox):
    model = json.loads((DEMO / "model.json").read_bytes())
    model["dataClasses"].append(dataclass("File", key="path", path="string", content="blob"))
    return Database(sandbox, model, {"Speciality": DEMO / "Speciality.json"}, roles=ROLES,
                    users={"ada": (PASSWORD, "clerk")}, settings={"body_size": "1M"})


def start(sandbox, site):
    return start_site(make_database(sandbox), site)


def check_login(guest):
    assert guest.get("/rest/File").status == 401
    user = guest.client()
    reply = user.post("/rest/$directory/login",
                      headers={"username-4D": "ada", "password-4D": PASSWORD})
    assert reply.ok() == {"result": True}
    assert ("Secure" in reply.headers["Set-Cookie"]) == bool(guest.tls)
    assert user.get("/rest/File").status == 200


def check_large_upload(user):
    content = random.Random(1).randbytes(20 << 20)
    upload = user.post("/rest/$upload?$binary=true", content).ok()
    saved = user.post("/rest/File?$method=update", {"path": "a/b c?é", "content": upload}).ok()
    download = user.get(user.get(saved["uri"]).ok()["content"]["__deferred"]["uri"])
    assert download.headers["Content-Length"] == str(len(content))
    assert download.body == content


def check_bodies(user):
    body = b'{"path":"chunked"}' + b" " * 200000
    chunked = user.post("/rest/File?$method=update", b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body),
                        headers={"Transfer-Encoding": "chunked"})
    assert chunked.ok()["__KEY"] == "chunked"
    assert user.post("/rest/File?$method=update", b" " * (3 << 20)).error == (413, 9006)


def check_origins(user):
    for origin, status in ("https://elsewhere.example", 403), (user.url, 200):
        reply = user.post("/rest/File?$method=update", {"path": "x"}, headers={"Origin": origin})
        assert reply.status == status


def check_explorer(guest):
    page = guest.get("/")
    assert page.body == (ROOT / "deploy/www/index.html").read_bytes()
    assert page.headers["Content-Type"].startswith("text/html")
    policy = page.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    for script in (ROOT / "deploy/www").rglob("*.js"):
        reply = guest.get(f"/{script.relative_to(ROOT / 'deploy/www')}")
        assert "javascript" in reply.headers["Content-Type"]


def check_compression(user):
    user.post("/rest/File", [{"path": f"page/{number}"} for number in range(100)]).ok()
    for url in "/rest/File", "/js/page.js":
        plain, packed = user.get(url), user.get(url, headers={"Accept-Encoding": "gzip"})
        assert packed.headers["Content-Encoding"] == "gzip"
        assert "Accept-Encoding" in packed.headers["Vary"]
        assert gzip.decompress(packed.body) == plain.body and len(packed.body) < len(plain.body) / 2


def check_long_urls(user):
    assert user.get("/rest/File?$filter=path=" + "x" * 8000).column() == []
    reply = user.get("/rest/File?$filter=path=" + "x" * 70000)
    assert reply.error == (414, 9007) and "/$query" in reply.message
    assert reply.headers["Content-Type"].startswith("application/json")


def check_strict_transport(guest):
    for url in "/", "/js/main.js", "/missing", "/rest/$health", "/rest/Plumber":
        assert guest.get(url).headers.get_all("Strict-Transport-Security") == (
            ["max-age=31536000"] if guest.tls else None), url


@pytest.mark.parametrize("site", SITES)
def test_a_shipped_configuration(sandbox, site):
    guest, _ = start(sandbox, site)
    reference.walk_through(guest)
    assert guest.get("/rest/Plumber").error == (404, 1800)
    check_login(guest)
    user = guest.login("ada", PASSWORD)
    check_large_upload(user)
    check_bodies(user)
    check_origins(user)
    check_compression(user)
    check_long_urls(user)
    check_explorer(guest)
    check_strict_transport(guest)


def test_no_configuration_goes_untested():
    sites = [path for path in (ROOT / "deploy").glob("*/*.conf")
             if re.search(r"^(server \{|<VirtualHost)", path.read_text(), re.M)]
    assert sorted(str(path.relative_to(ROOT / "deploy")) for path in sites) == sorted(SITES)


def test_nginx_passes_just_the_parameters_that_entityd_reads():
    source = "".join(path.read_text() for path in (ROOT / "fcgi").rglob("*.c")
                     if path.name != "cgi.c")
    read = set(re.findall(r'"(HTTPS|(?:HTTP|REQUEST|REMOTE|CONTENT)_[A-Z0-9_]+)"', source))
    passed = re.findall(r"^fastcgi_param (\w+)", (ROOT / "deploy/nginx/fastcgi.conf").read_text(),
                        re.M)
    assert "HTTP_COOKIE" in read and read == set(passed)


def test_nginx_refuses_an_oversized_body_in_the_protocols_form(demo):
    reply = demo.post("/rest/$upload?$binary=true", headers={"Content-Length": (256 << 20) + 1})
    assert reply.error == (413, 9006)


@pytest.mark.parametrize("site, disturbance", [
    ("nginx/pools.conf", "reload"), ("nginx/pools.conf", "restart"),
    ("apache/proxy-fcgi.conf", "reload")])
def test_no_write_is_lost_or_repeated_while_workers_are_replaced(sandbox, site, disturbance):
    client, pools = start(sandbox, site)

    def create(turn):
        client.request(("POST", "PUT")[turn % 2], "/rest/Info", {"topic": str(turn)}).ok()

    with Load(create) as load:
        for pool in pools * 2:
            load.wait_for(50)
            if disturbance == "reload":
                assert pool.reload()
            else:
                assert pool.stop() == 0
                load.wait_for(50)
                pool.start()
    topics = client.get("/rest/Info", top=-1).column("topic")
    assert sorted(map(int, topics)) == list(range(load.done))
