"""Long polls and event streams, and what the clients that wait hold in a worker."""

import re
import select
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from faults.control import Clock, readers
from harness import Client, Database, Nginx, wait_until
from harness.cluster import HostPool
from harness.feed import (EVENTS, FEED, GONE, LongPoll, Stream, brief, news, present, read_event,
                          since)
from harness.gateway import Cgi, FastCgi
from harness.kennel import MODEL, add, delete
from harness.office import save


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL)


class OneWorker(Client):
    """Limits count in each worker, so their tests need to know which one they meet."""

    def __init__(self, sandbox, env=None, **settings):
        self.db = Database(sandbox, MODEL, settings=settings)
        self.pool = HostPool(sandbox, self.db.path, env=env)
        super().__init__(Nginx(sandbox, "one-pool.conf", [self.pool.address]).port)


def has_hung_up(connection):
    poll = select.poll()
    poll.register(connection, select.POLLRDHUP)
    return poll.poll(0)


def admits(client):
    with Stream(client) as stream:
        return stream.status == 200


@pytest.mark.parametrize("writer", ["a pool", "CGI", "entityctl"])
def test_a_change_by_any_process_reaches_those_who_wait(sandbox, server, writer):
    with LongPoll(server, present(server)) as poll, LongPoll(server, None) as from_now, \
            Stream(server) as stream:
        assert poll.is_held()
        if writer == "entityctl":
            server.db.ctl("import", "Tag", server.db.file([{"code": writer}]))
        else:
            add(server if writer == "a pool" else Cgi(sandbox, server.db.path), "Tag", code=writer)
        answer = poll.reply().ok()
        assert brief(*answer["changes"]) == [f"Tag {writer}"] and from_now.reply().ok() == answer
        assert stream.event() == ("message", answer["cursor"], answer["changes"][0])


def test_a_long_poll_does_not_wait_for_what_is_there(server):
    cursor, key = present(server), add(server)
    with LongPoll(server, cursor) as behind, LongPoll(server, "0") as start:
        assert brief(*behind.reply().ok()["changes"]) == [f"Pet {key}"]
        assert "reload" in start.reply().ok()


def test_it_ends_empty_if_nothing_concerns_it(server):
    cursor, start = present(server), time.monotonic()
    with LongPoll(server, cursor, wait=1, dataClasses="Home") as poll:
        add(server)
        answer = poll.reply().ok()
    assert time.monotonic() - start > 0.9
    assert (answer["changes"], answer["more"]) == ([], False)
    home = add(server, "Home")
    assert news(server, answer["cursor"], dataClasses="Home") == [f"Home {home}"]


def test_head_does_not_wait(sandbox, server):
    gateway = FastCgi(sandbox, server.pools[0].address)
    gateway.socket.settimeout(12)
    for headers in None, EVENTS:
        reply = gateway.request("HEAD", FEED, wait=50, headers=headers)
        assert (reply.status, reply.body) == (200, b"")


def test_a_connection_serves_on_after_a_long_poll(sandbox, server):
    gateway, cursor = FastCgi(sandbox, server.pools[0].address), present(server)
    for _ in range(3):
        gateway.start("GET", f"{FEED}?$since={cursor}&$wait=50")
        key = add(server)
        answer = gateway.receive().ok()
        assert brief(*answer["changes"]) == [f"Pet {key}"]
        cursor = answer["cursor"]
        gateway.get(f"/rest/Pet({key})").ok()


def test_the_form_of_a_stream(sandbox, server):
    cgi, cursor = Cgi(sandbox, server.db.path), present(server)
    delete(server, "Pet", add(server))
    reply = cgi.get(FEED, since=cursor, headers=EVENTS)
    assert reply.headers["Content-Type"].startswith("text/event-stream")
    assert reply.headers["X-Accel-Buffering"] == "no" and reply.body.startswith(b"retry: 1000\n")
    assert re.search(rb'\nid: \S+\ndata: \{"__DATACLASS":"Pet",[^\n]*"deleted":true\}\n\n',
                     reply.body)
    assert re.search(rb"\nevent: reload\nid: \S+\ndata: \[[^\n]+\]\n\n",
                     cgi.get(FEED, since=0, headers=EVENTS).body)
    with Stream(server, {"Accept": "application/json;q=0.5, text/event-stream"}) as stream:
        assert "Content-Length" not in stream.headers
        assert wait_until(lambda: stream.block().id) == present(server)


def test_an_entity_with_line_breaks_is_one_event(server):
    with Stream(server) as stream:
        add(server, name="a\n\ndata: b\r")
        assert stream.event().data["entity"]["name"] == "a\n\ndata: b\r"


def test_a_stream_resumes_after_any_of_its_ids(sandbox, server):
    cursor = present(server)
    keys = [f"Pet {add(server)}" for _ in range(3)]
    lines = iter(Cgi(sandbox, server.db.path).get(FEED, since=cursor, headers=EVENTS).body
                 .splitlines(keepends=True))
    while event := read_event(lines):
        keys = keys[event.kind == "message":]
        if event.id:
            assert news(server, event.id) == keys
    with Stream(server, {"Last-Event-ID": cursor}, since=present(server)) as stream:
        assert stream.changes(3) == news(server, cursor)


def test_a_stream_catches_up_over_many_pages(server):
    cursor = present(server)
    keys = save(server, "Home", [{"name": "x" * 2000}] * 700).column()
    with Stream(server, since=cursor) as stream:
        assert stream.changes(700) == [f"Home {key}" for key in keys]
        key = add(server)
        assert stream.changes(1) == [f"Pet {key}"]


def test_a_prune_that_overtakes_a_stream_ends_it(sandbox):
    server = OneWorker(sandbox)
    with Stream(server) as stream, LongPoll(server, present(server)) as poll:
        assert poll.is_held()
        server.pool.pause()
        server.db.ctl("run", "-", input="ds.Pet:fromCollection{{}}:drop()")
        server.db.ctl("prune", "--days", 0)
        server.pool.resume()
        assert stream.event() is None and poll.reply().status == GONE
    with Stream(server, {"Last-Event-ID": stream.cursor}) as again:
        assert again.status == GONE


@pytest.mark.parametrize("way", ["reload", "stop"])
def test_leaving_workers_end_every_wait_and_nothing_is_lost(sandbox, way):
    server = OneWorker(sandbox)
    with Stream(server) as stream, LongPoll(server, present(server)) as poll:
        assert poll.is_held()
        if way == "reload":
            assert server.pool.reload()
        else:
            assert server.pool.stop() == 0
            server.pool.start()
        key, answer = add(server), poll.reply().ok()
        assert stream.event() is None and answer["changes"] == []
    assert news(server, answer["cursor"]) == news(server, stream.cursor) == [f"Pet {key}"]


def test_those_who_wait_hold_no_thread_and_no_snapshot(sandbox):
    server = OneWorker(sandbox, max_threads=4)
    [worker], cursor = server.pool.workers(), present(server)
    with ExitStack() as stack:
        polls = [stack.enter_context(LongPoll(server, cursor)) for _ in range(100)]
        streams = [stack.enter_context(Stream(server)) for _ in range(100)]
        assert len(list(Path(f"/proc/{worker}/task").iterdir())) < 12
        wait_until(lambda: not any(holds for part in ("data", "sets")
                                   for _, holds in readers(server.db, part)), "no snapshot")
        expected = [f"Pet {add(server)}"]
        assert all(stream.changes(1) == expected for stream in streams)
        assert all(brief(*poll.reply().ok()["changes"]) == expected for poll in polls)


def test_their_number_has_limits_and_a_hang_up_frees_a_place(sandbox):
    server = OneWorker(sandbox, waiting_clients=3, waiting_per_owner=2)
    second, third = (Client(server.port, source=f"127.0.0.{number}") for number in (2, 3))
    cursor = present(server)
    with Stream(server) as stream, LongPoll(server, cursor) as poll:
        assert poll.is_held()
        refused = server.get(FEED, wait=50)
        assert refused.status == 429 and "waiting_per_owner" in refused.message
        with Stream(second) as other:
            refused = third.get(FEED, headers=EVENTS)
            assert refused.status == 503 and "waiting_clients" in refused.message
            assert other.status == 200 and "reload" in since(third, 0, wait=50)
        wait_until(lambda: admits(third), "the place of a stream", 10)
        poll.close()
        wait_until(lambda: admits(server), "the place of a long poll", 10)
        key = add(server)
        assert stream.changes(1) == [f"Pet {key}"]


def test_a_user_counts_as_one_from_any_address(sandbox):
    server = OneWorker(sandbox, waiting_per_owner=1)
    key = {"api-key": server.db.ctl("key add", "robot", "--role", "admin").stdout.strip()}
    with Stream(server, key) as first, Stream(server) as guest, \
            Stream(Client(server.port, source="127.0.0.2"), key) as second:
        assert [first.status, guest.status, second.status] == [200, 200, 429]


def test_a_reader_that_takes_nothing_is_dropped_and_delays_nobody(sandbox):
    server = OneWorker(sandbox, socket_seconds=1, max_threads=2)
    stuck = [FastCgi(sandbox, server.pool.address) for _ in range(4)]
    cursor = present(server)
    for gateway in stuck:
        gateway.start("GET", f"{FEED}?$since={cursor}", headers=EVENTS)
    with Stream(server) as stream:
        keys = save(server, "Pet", [{"name": "x" * 50_000}] * 40, attributes="ID").column()
        assert stream.changes(40) == [f"Pet {key}" for key in keys]
        for gateway in stuck:
            wait_until(lambda: has_hung_up(gateway.socket), "the worker to hang up")
        key = add(server)
        assert stream.changes(1) == [f"Pet {key}"]


@pytest.mark.once
def test_an_idle_stream_has_heartbeats_whose_cursors_move_on(sandbox):
    server = OneWorker(sandbox, env={"LD_PRELOAD": Clock(sandbox).env["LD_PRELOAD"],
                                     "FAKETIME": "+0 x30"})
    with Stream(server, dataClasses="Home") as stream:
        first = wait_until(lambda: stream.block().id)
        delete(server, "Pet", add(server))
        wait_until(lambda: stream.block().id != first, "a newer cursor")
        assert stream.block().kind == "heartbeat"
    server.db.ctl("prune", "--days", 0)
    assert news(server, stream.cursor, dataClasses="Home") == []
