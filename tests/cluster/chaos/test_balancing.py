"""deploy/nginx/cluster.conf in front of balancer.conf, with pools that answer as they are told."""

import json
import socket
import struct
import threading
from contextlib import suppress

import pytest

from harness import Client, Nginx, wait_until
from harness.cluster import SHIPPED_BALANCER, Balancer
from harness.office import race

pytestmark = pytest.mark.once

END, PARAMS, STDIN, STDOUT = 3, 4, 5, 6


def answer(status, code=None, header=""):
    body = json.dumps({"__ERROR": [{"errCode": code, "message": "the pool's"}]} if code else {})
    return (f"Status: {status}\r\nContent-Type: application/json\r\nCache-Control: no-store\r\n"
            f"{header}\r\n{body}").encode()


OK, UNREADY = answer(200), answer(503, 9019, "X-Entityd-Unready: 1\r\n")


class ScriptedHost:
    """It gives each request what `script()` returns. `requests` has the parameters and body of
    those that it began, and so not of checks of readiness."""

    def __init__(self, sandbox):
        self.script, self.is_ready, self.requests = lambda: OK, True, []
        self.listener = socket.create_server(str(path := sandbox.path("pool")),
                                             family=socket.AF_UNIX)
        sandbox.defer(self.end_pool)
        threading.Thread(target=self._accept, daemon=True).start()
        self.nginx = Nginx(sandbox, "balancer.conf", [path],
                           changes={SHIPPED_BALANCER: "127.0.0.1", "keep_conn on": "keep_conn off"})
        self.port = self.nginx.port

    def end_pool(self):
        with suppress(OSError), self.listener:
            self.listener.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                with self.listener.accept()[0] as connection, suppress(BrokenPipeError):
                    self._serve(connection)

    def _serve(self, connection):
        parts, stream, kind, size = {PARAMS: b"", STDIN: b""}, connection.makefile("rb"), 0, 0
        while (kind, size) != (STDIN, 0):
            kind, size, padding = struct.unpack(">xBxxHBx", stream.read(8))
            parts[kind] = parts.get(kind, b"") + stream.read(size + padding)[:size]
        output = OK if self.is_ready else UNREADY
        if self.is_ready and b"/rest/%24ready" not in parts[PARAMS]:
            self.requests.append((parts[PARAMS], parts[STDIN]))
            output = self.script()
        for kind, content in [(STDOUT, output), (STDOUT, b""), (END, bytes(8))] if output else []:
            connection.sendall(struct.pack(">BBHHxx", 1, kind, 1, len(content)) + content)


@pytest.fixture
def hosts(sandbox):
    return [ScriptedHost(sandbox) for _ in range(3)]


@pytest.fixture
def balancer(sandbox, hosts):
    return Balancer(sandbox, hosts)


def begun(hosts):
    return [len(host.requests) for host in hosts]


def test_hosts_take_turns(hosts, balancer):
    for _ in range(6):
        balancer.get("/rest/Pet").ok()
    assert begun(hosts) == [2, 2, 2]


@pytest.mark.parametrize("fail", [lambda host: host.nginx.kill(), ScriptedHost.end_pool,
                                  lambda host: setattr(host, "is_ready", False)],
                         ids=["refusing", "without a pool", "unready"])
def test_a_request_reaches_the_one_host_that_can_serve_unchanged(hosts, balancer, fail):
    for host in hosts[:2]:
        fail(host)
    url, bodies = "/rest/Tag[a%2Fb]?$method=update", [b"%d " % n * 4**n for n in range(10)]
    replies = race(len(bodies), lambda n: balancer.request("PUT", url, bodies[n]))
    assert [reply.status for reply in replies] == [200] * len(bodies)
    assert all(set(reply.headers.get_all("Cache-Control")) == {"no-store"} for reply in replies)
    assert sorted(body for _, body in hosts[2].requests) == bodies
    for parameters, _ in hosts[2].requests:
        assert b"REQUEST_METHODPUT" in parameters and url.encode() in parameters

    fail(hosts[2])
    assert {balancer.get("/rest/Pet").error for _ in range(4)} == {(503, 9019)}


def test_a_host_serves_the_moment_that_it_is_back(hosts, balancer):
    for host in hosts:
        host.nginx.kill()
    assert {balancer.get("/rest/Pet").error for _ in range(4)} == {(503, 9019)}
    hosts[1].nginx.start()
    balancer.get("/rest/Pet").ok()


@pytest.mark.parametrize("output, error", [
    (answer(503, 9020), (503, 9020)), (answer(503, 9019), (503, 9019)), (None, (502, 9000))],
    ids=["unknown", "refused halfway", "worker ended"])
def test_what_a_pool_has_begun_goes_to_no_other(hosts, balancer, output, error):
    hosts[0].is_ready = False  # so that some requests are at their second host
    for host in hosts:
        host.script = lambda: output
    assert {balancer.get("/rest/Pet").error for _ in range(6)} == {error}
    assert sum(begun(hosts)) == 6


@pytest.mark.parametrize("first_is_ready", [True, False])
def test_a_host_that_dies_with_a_request_leaves_its_outcome_open(hosts, balancer, first_is_ready):
    for _ in hosts:  # nginx is keenest to repeat a request on a connection that it had kept
        balancer.get("/rest/Pet").ok()
    hosts[0].is_ready = first_is_ready
    for host in hosts:
        host.script = host.nginx.kill
    assert balancer.get("/rest/Pet").error == (502, 9020)
    wait_until(lambda: sum(host.nginx.process.poll() is not None for host in hosts) == 1)
    assert sum(begun(hosts)) == 4


def test_another_balancer_is_handed_nothing_back(hosts):
    hosts[0].is_ready = False
    reply = Client(hosts[0].port).get("/rest/Pet")
    assert reply.error == (503, 9019) and "X-Accel-Redirect" not in reply.headers


def test_what_is_too_large_is_refused_in_the_protocols_form(balancer):
    assert balancer.post("/rest/Pet", headers={"Content-Length": 1 << 30}).error == (413, 9006)
    assert balancer.get("/rest/Pet?" + "x" * 40_000).error == (414, 9007)
