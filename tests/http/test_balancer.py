"""The configurations for a load balancer that ends TLS, behind a real one."""

import ssl

import pytest

from harness import Client, Database, office
from harness.sandbox import Daemon
from harness.sites import certificate, start_site

BALANCER, ANN, BOB = "127.0.0.10", "127.0.0.11", "127.0.0.12"
FORGED = {"X-Forwarded-For": "127.0.0.99", "X-Forwarded-Proto": "https"}
CONFIGURATION = """
daemon off;
pid nginx.pid;
events {{ }}
http {{
    access_log off;
    client_body_temp_path body;
    fastcgi_temp_path fastcgi;
    proxy_temp_path proxy;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    server {{
        listen 127.0.0.1:{secure_port} ssl;
        listen 127.0.0.1:{plain_port};
        ssl_certificate {public};
        ssl_certificate_key {private};
        location / {{
            proxy_pass http://127.0.0.1:{target};
            proxy_bind {address};
            proxy_set_header Host $http_host;
            proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
            proxy_set_header X-Forwarded-Proto $scheme;
        }}
    }}
}}
"""


class Balanced:
    def __init__(self, sandbox, site):
        database = Database(sandbox, office.MODEL, office.ROWS, roles=office.roles(
            office.rule("Company", read="guest")), users=office.users(ada="editor"),
            settings={"login_failures": 1, "sets_per_owner": 1})
        self.direct, _ = start_site(database, site, {"192.0.2.10": BALANCER})

        folder, (public, private) = sandbox.path("balancer"), certificate(sandbox)
        self.ports = {"secure_port": sandbox.port(), "plain_port": sandbox.port()}
        self.tls = ssl.create_default_context(cafile=public)
        folder.mkdir()
        (folder / "nginx.conf").write_text(CONFIGURATION.format(
            **self.ports, public=public, private=private, target=self.direct.port,
            address=BALANCER))
        Daemon(sandbox, ["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"],
               self.ports["plain_port"])

    def secure(self, source, **options):
        return Client(self.ports["secure_port"], tls=self.tls, source=source, **options)


@pytest.fixture(params=["nginx/balancer.conf", "apache/balancer.conf"])
def site(sandbox, request):
    return Balanced(sandbox, request.param)


def log_in(client, password=office.PASSWORD):
    return client.post("/rest/$directory/login", ["ada", password])


def test_the_cookie_is_secure_just_if_the_balancer_saw_tls(site):
    assert "Secure" in log_in(site.secure(ANN)).headers["Set-Cookie"]
    for port in site.ports["plain_port"], site.direct.port:
        assert "Secure" not in log_in(Client(port, headers=FORGED)).headers["Set-Cookie"]

    ada = site.secure(ANN, cookies=True)
    log_in(ada).ok()
    office.save(ada, "Company", {}, headers={"Origin": ada.url}).ok()


def test_each_client_has_its_own_throttle_and_quota(site):
    assert log_in(site.secure(ANN), "wrong").status == 401
    assert log_in(site.secure(ANN, headers=FORGED)).status == 429
    assert log_in(Client(site.direct.port, source=ANN, headers=FORGED)).status == 429
    assert log_in(site.secure(BOB)).status == 200

    statuses = [site.secure(source).get("/rest/Company", method="entityset").status
                for source in (ANN, BOB, ANN)]
    assert statuses == [200, 200, 429]
