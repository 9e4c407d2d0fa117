"""Writers of sets/ that come together share a commit, and not their failures."""

import fcntl
import struct
import termios
from pathlib import Path

import lmdb
import pytest

from harness import BUILD, Pool, dataclass, model, wait_until
from harness.gateway import Cgi, FastCgi

MODEL = model(dataclass("Note"))
ROWS = {"Note": [{}] * 3}
STORE = "GET", "/rest/Note?$method=entityset"


def is_unread(gateway):
    return struct.unpack("i", fcntl.ioctl(gateway.socket, termios.TIOCOUTQ, bytes(4)))[0] > 0


def sleeps(pid):
    threads = Path(f"/proc/{pid}").glob("task/*/stat")
    return all(thread.read_text().split()[2] == "S" for thread in threads)


@pytest.fixture
def together(sandbox, database):
    """A worker's client, and a function that has requests queue up behind another process. That
    returns their replies and the number of commits."""
    def start(**settings):
        db = database(MODEL, ROWS, settings=settings)
        pool = Pool(sandbox, db.path)
        client = FastCgi(sandbox, pool.address)
        client.get("/rest/Note").ok()

        def send(*requests):
            gateways = [FastCgi(sandbox, pool.address) for _ in requests]
            with lmdb.open(str(db.path / "sets"), max_readers=4096) as env:
                before = env.info()["last_txnid"]
                with env.begin(write=True):
                    for gateway, request in zip(gateways, requests):
                        gateway.start(*request)
                        wait_until(lambda: not is_unread(gateway) and sleeps(pool.workers()[0]),
                                   "the request to wait")
                    assert client.get("/rest/Note").column() == ["1", "2", "3"]
                replies = [gateway.receive() for gateway in gateways]
                commits = env.info()["last_txnid"] - before
            sandbox.run(BUILD / "entityctl", "verify", db.path)
            return replies, commits

        return client, send

    return start


def test_every_kind_of_write_shares_one_commit(together):
    client, send = together()
    kept, released = (client.get(STORE[1]).ok()["__ENTITYSET"] for _ in range(2))
    replies, commits = send(
        STORE, STORE, ("GET", f"{kept}?$clean=true&$method=entityset"),
        ("GET", f"{released}?$method=release"), ("POST", "/rest/$upload", b"a file"),
        ("GET", "/rest/Note[1]?$lock=true"),
        ("GET", "/rest/Note", b"", {"Authorization": "Basic bm86Ym9keQ=="}))
    assert [reply.status for reply in replies] == [200] * 6 + [401]
    assert commits == 1
    for reply in replies[:3]:
        assert client.get(reply.ok()["__ENTITYSET"]).column() == ["1", "2", "3"]
    assert client.get(released).error == (404, 1802)


def test_a_quota_refuses_only_those_past_it(together):
    client, send = together(sets_per_owner=2)
    replies, commits = send(STORE, STORE, STORE, ("POST", "/rest/$upload", b"a file"))
    assert [reply.status for reply in replies] == [200, 200, 429, 200] and commits == 1
    assert client.get("/rest/$info").ok()["entitySetCount"] == 2


def test_a_full_map_refuses_only_what_does_not_fit(together):
    client, send = together(sets_map_size="1M")
    replies, commits = send(STORE, ("POST", "/rest/$upload", bytes(700_000)), STORE)
    assert [reply.status for reply in replies] == [200, 507, 200] and commits == 1
    assert client.get("/rest/$info").ok()["entitySetCount"] == 2


def test_ids_begin_with_the_time_and_go_on_at_random(sandbox, database):
    cgi = Cgi(sandbox, database(MODEL, ROWS).path)
    ids = [cgi.get(STORE[1]).ok()["__ENTITYSET"][-32:] for _ in range(8)]
    steps = [(int(b[:8], 16) - int(a[:8], 16)) % 2**32 for a, b in zip(ids, ids[1:])]
    assert max(steps) < 2**24
    assert all(len({each[at:at + 4] for each in ids}) > 4 for at in range(8, 32, 4))
