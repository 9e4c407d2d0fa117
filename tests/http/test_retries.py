"""nginx in front of several pools: a request that was sent is never repeated, and one that was not
finds a pool that is up."""

import socketserver
import threading

import pytest

from harness import ROOT, Client, Database, Nginx, Pool, dataclass, model
from harness.gateway import END_REQUEST, STDIN, STDOUT, FastCgi, record
from harness.load import Load

TCP_POOL = "server 127.0.0.1:9001"


class Doomed(socketserver.ThreadingUnixStreamServer):
    """Stands for a worker that ends after its commit: it hands each request to a real pool, waits
    for the answer, and hangs up without it. Only health checks are answered."""

    def __init__(self, sandbox, pool):
        self.sandbox, self.pool, self.requests = sandbox, pool, 0
        super().__init__(str(sandbox.path("doomed", ".sock")), None)
        threading.Thread(target=self.serve_forever, args=[0.01]).start()
        sandbox.defer(self.server_close)
        sandbox.defer(self.shutdown)

    def finish_request(self, request, _):
        worker, received = FastCgi(self.sandbox, self.pool.address), b""
        while not received.endswith(record(STDIN)):
            received += request.recv(65536)
        worker.socket.sendall(received)
        assert worker.receive()
        if b"%24health" in received:
            request.sendall(record(STDOUT, b"Status: 200 OK\r\n\r\n") + record(STDOUT) +
                            record(END_REQUEST, bytes(8)))
        else:
            self.requests += 1


def nginx_before(sandbox, addresses):
    """pools.conf, with each line of its second pool repeated for all but the first address."""
    def spelt(address):
        return f"127.0.0.1:{address}" if isinstance(address, int) else f"unix:{address}"

    lines = [line for line in (ROOT / "deploy/nginx/pools.conf").read_text().splitlines(True)
             if line.strip().startswith(TCP_POOL)]
    changes = {line: "".join(line.replace(TCP_POOL, f"server {spelt(each)}")
                             for each in addresses[1:]) for line in lines}
    return Client(Nginx(sandbox, "pools.conf", addresses, changes=changes).port)


@pytest.fixture
def pool(sandbox):
    return Pool(sandbox, Database(sandbox, model(dataclass("Note", turn="long"))).path)


@pytest.mark.parametrize("down", [0, 1, 6])
def test_a_request_that_was_sent_is_not_repeated(sandbox, pool, down):
    doomed = [Doomed(sandbox, pool) for _ in range(2)]
    client = nginx_before(sandbox, [sandbox.path("down") for _ in range(down)] +
                          [each.server_address for each in doomed])
    verbs = ["PUT", "POST", "PATCH", "DELETE", "GET"] * 4
    for turn, verb in enumerate(verbs):
        reply = client.request(verb, "/rest/Note" + "(0)" * (verb == "DELETE"), {"turn": turn})
        assert reply.error == (502, 9000) and "may or may not" in reply.message
        assert sum(each.requests for each in doomed) == turn + 1
    assert FastCgi(sandbox, pool.address).get("/rest/Note").column("turn") == [
        turn for turn, verb in enumerate(verbs) if verb.startswith("P")]


def test_under_load_each_request_finds_the_one_pool_that_is_up(sandbox, pool):
    client = nginx_before(sandbox, [pool.address, *(sandbox.port() for _ in range(4))])
    with Load(lambda turn: client.request("PUT", "/rest/Note", {"turn": turn}).ok(), 16) as load:
        load.wait_for(1500)
    assert sorted(client.get("/rest/Note", top=-1).column("turn")) == list(range(load.done))


def test_with_all_pools_down_it_says_so_until_one_is_back(sandbox, pool):
    client = nginx_before(sandbox, [pool.address, sandbox.port(), sandbox.path("down")])
    pool.stop()
    reply = client.post("/rest/Note", {})
    assert reply.error == (502, 9013) and "not carried out" in reply.message
    pool.start()
    assert client.post("/rest/Note", {}).ok()["ID"] == 1
