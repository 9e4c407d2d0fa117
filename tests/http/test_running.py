"""What an operator sees of a running server: health, metrics, reloads, the log and the files."""

import json
import re
import stat

import pytest

from harness import Server, reference
from harness.gateway import Cgi

PASSWORD = "correct horse battery"
CLOSED = {"privileges": [], "permissions": {"allowed": []}, "restrictedByDefault": True}
SAMPLE = re.compile(r'([a-z_]+)(\{[a-z_]+="[^"]*"(,[a-z_]+="[^"]*")*\})? (\S+)')


@pytest.fixture
def server(sandbox):
    return Server(reference.database(sandbox, users={"root": (PASSWORD, "admin")},
                                     settings={"log_requests": True}), workers=2)


def metrics(admin):
    reply = admin.get("/rest/$metrics")
    assert reply.status == 200 and reply.headers["Content-Type"].startswith("text/plain")
    text = reply.body.decode()
    declared = re.findall(r"^# TYPE (\w+) (?:counter|gauge|histogram)$", text, re.M)
    samples = [SAMPLE.fullmatch(line) for line in text.splitlines() if not line.startswith("#")]
    for sample in samples:
        assert {sample[1], re.sub("_(bucket|sum|count)$", "", sample[1])} & set(declared)
    return {sample[1] + (sample[2] or ""): float(sample[4]) for sample in samples}


def test_health_needs_no_login(sandbox):
    server = Server(reference.database(sandbox, roles={**CLOSED, "forceLogin": True}))
    assert server.get("/rest/$health").status == 200
    assert server.get("/rest/$metrics").status == 401


def test_metrics_sum_all_workers_and_outlive_them(sandbox, server):
    admin = server.login("root", PASSWORD)
    before = metrics(admin)
    for _ in range(10):
        server.get("/rest/Speciality", method="entityset").ok()
    server.kill_workers()
    for client in server, server, Cgi(sandbox, server.db.path):
        assert client.get("/rest/Plumber").status == 404

    after = metrics(admin)
    change = {name: after[name] - before[name] for name in after}
    assert change['entityd_requests_total{status="2xx"}'] == 1 + 10
    assert change['entityd_requests_total{status="4xx"}'] == 3
    assert change["entityd_request_duration_seconds_count"] == 14
    assert change["entityd_request_duration_seconds_sum"] > 0
    assert change["entityd_entity_sets"] == 10
    buckets = [count for name, count in after.items() if "_bucket" in name]
    assert buckets == sorted(buckets)
    assert buckets[-1] == after["entityd_request_duration_seconds_count"]


def test_a_failure_of_the_server_is_logged_and_counted(sandbox, serve):
    server = serve(reference.DEMO / "model.json", {"Info": [{"text": "x" * 20000}] * 50},
                   users={"root": (PASSWORD, "admin")},
                   env={"TMPDIR": str(sandbox.folder / "missing")})
    assert server.get("/rest/Info").error == (500, 9000)
    assert re.search(r"GET /rest/Info 500 .*: Cannot keep a large answer", server.log)
    assert metrics(server.login("root", PASSWORD))['entityd_errors_total{kind="server"}'] == 1


def test_a_reload_takes_good_roles_and_refuses_bad_ones(server):
    (server.db.path / "roles.json").write_text('{"privileges": [')
    assert not server.reload()
    assert "roles.json" in server.log
    assert server.get("/rest/Speciality").status == 200

    server.db.set_roles(CLOSED)
    assert server.reload()
    assert [server.get("/rest/Speciality").status for _ in server.pools] == [401, 401]


@pytest.mark.parametrize("edit", ["broken", "refused", "removed", "closed"])
def test_a_replaced_worker_has_the_roles_of_its_pool(server, edit):
    file = server.db.path / "roles.json"
    file.write_text(json.dumps(CLOSED) if edit == "closed" else '{"privileges": [')
    if edit == "refused":
        assert not server.reload()
    if edit == "removed":
        file.unlink()

    server.kill_workers()
    assert [server.get("/rest/Speciality").status for _ in server.pools] == [200, 200]
    assert "exited with status" not in server.log


def test_the_log_holds_no_secrets(server):
    admin = server.login("root", PASSWORD)
    uri = admin.get("/rest/Speciality", method="entityset").ok()["__ENTITYSET"]
    admin.get(uri).ok()
    assert server.log.count("/rest/Speciality") == 2
    for secret in PASSWORD, uri[-24:], *admin.cookies.values():
        assert secret not in server.log


def test_no_file_is_open_to_other_users(server):
    reference.walk_through(server)
    paths = [server.db.path, *server.db.path.rglob("*"), server.pools[0].address]
    assert len(paths) > 8
    assert [path for path in paths if path.stat().st_mode & stat.S_IRWXO] == []
