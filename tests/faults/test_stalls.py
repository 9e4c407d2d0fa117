"""Clients, web servers and writers that stall or hang up."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import lmdb
import pytest

from faults.control import readers
from harness import dataclass, model, wait_until
from harness.gateway import FastCgi
from harness.office import save
from harness.sandbox import connect

MODEL = model(dataclass("Note", text="string", file="blob"))
ROWS = {"Note": [{"text": "x" * 4000}] * 1000}

# Whole JSON, so that only its length shows that more was to come.
BODIES = {"/rest/Note?$method=update": json.dumps([{"text": "cut"}]).encode(),
          "/rest/Note?$method=delete": b"[]",
          "/rest/Note[1]/file": bytes(3 << 20),
          "/rest/$upload": bytes(3 << 20)}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS)


def state(server):
    return server.get("/rest/Note", top=1).body, server.get("/rest/$info").ok()["usedCache"]


def start_short(gateway, url):
    gateway.start("POST", url, BODIES[url], {"Content-Length": str(len(BODIES[url]) + 1)},
                  complete=False)


def test_stalled_requests_hold_no_transaction_and_starve_nobody(sandbox, server):
    address = server.pools[0].address
    stalled = [FastCgi(sandbox, address) for _ in range(len(BODIES) + 4)]
    for gateway, url in zip(stalled, BODIES):
        start_short(gateway, url)
    for gateway in stalled[len(BODIES):]:
        gateway.start("GET", "/rest/Note?$top=-1&$method=entityset")
        gateway.socket.recv(1, socket.MSG_PEEK)  # and no more of its 4 MB

    other = FastCgi(sandbox, address)
    save(other, "Note", {"__KEY": 2, "text": "meanwhile"}).ok()
    assert other.get("/rest/Note", method="entityset", filter="text=meanwhile").column() == ["2"]
    for part in "data", "sets":
        wait_until(lambda: not any(holds for _, holds in readers(server.db, part)),
                   "a moment without a snapshot")
    for gateway in stalled:
        gateway.close()


@pytest.mark.parametrize("url", BODIES)
def test_a_body_that_is_cut_short_is_not_saved(sandbox, serve, url):
    server = serve(MODEL, {"Note": [{}]})
    server.get("/rest/Note", method="entityset").ok()
    server.post("/rest/$upload", b"so that its tables are in use").ok()
    before = state(server)

    gateway = FastCgi(sandbox, server.pools[0].address)
    start_short(gateway, url)
    gateway.socket.shutdown(socket.SHUT_WR)
    reply = gateway.receive()
    assert reply.error == (400, 9004) and "cut short" in reply.message

    with connect(server.port) as client:
        client.sendall(f"POST {url} HTTP/1.1\r\nHost: localhost\r\n"
                       f"Content-Length: {len(BODIES[url]) + 1}\r\n\r\n".encode() + BODIES[url])
        client.shutdown(socket.SHUT_WR)
        assert b" 200 " not in client.recv(100)
    assert state(server) == before


def test_writes_that_queue_behind_another_process_give_up_in_time(sandbox, serve):
    server = serve(MODEL, settings={"query_seconds": 1})
    gateways = [FastCgi(sandbox, server.pools[0].address) for _ in range(6)]
    with ThreadPoolExecutor(5) as threads, lmdb.open(str(server.db.path / "data"),
                                                     max_readers=4096) as env:
        with env.begin(write=True):
            refused = list(threads.map(lambda each: save(each, "Note", {}), gateways[1:]))
            assert gateways[0].get("/rest/Note").column() == []
    assert all(reply.error == (503, 9008) and "query_seconds" in reply.message for reply in refused)
    assert save(gateways[0], "Note", {}).ok()["ID"] == 1
