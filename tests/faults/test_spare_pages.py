"""LMDB keeps the memory of a large write until it is reopened, which a worker does by itself."""

import itertools
import time

import pytest

from faults.control import memory_of
from harness import Database, Pool, dataclass, model, wait_until
from harness.gateway import FastCgi
from harness.office import save

MIB = 1 << 20
MODEL = model(dataclass("Note", text="string", file="blob"))
CONTENT = bytes(range(256)) * (48 * MIB // 256)

pytestmark = pytest.mark.once


def after_a_large_write(sandbox):
    db = Database(sandbox, MODEL, {"Note": [{"text": "first"}]})
    pool = Pool(sandbox, db.path)
    client, [worker] = FastCgi(sandbox, pool.address), pool.workers()
    client.post("/rest/Note(1)/file", CONTENT).ok()
    assert memory_of(worker, "RssAnon") > len(CONTENT)
    return db, client, worker


def test_the_memory_of_a_large_write_goes_back_between_requests(sandbox):
    _, client, worker = after_a_large_write(sandbox)
    counts = itertools.count(2)

    def is_given_back():
        assert save(client, "Note", {}).ok()["ID"] == next(counts)
        return memory_of(worker, "RssAnon") < 16 * MIB

    wait_until(is_given_back, "the memory to be given back", seconds=60)
    assert client.get("/rest/Note", method="entityset").ok()["__COUNT"] == next(counts) - 1
    assert client.get("/rest/Note(1)/file?$binary=true&$expand=file").body == CONTENT


def test_the_pages_of_many_small_entities_go_back_each_time(sandbox):
    """The first save comes before the worker's first look at its heap, and the second at once
    after a reopening."""
    pool = Pool(sandbox, Database(sandbox, MODEL).path)
    client, [worker] = FastCgi(sandbox, pool.address), pool.workers()
    for _ in range(2):
        client.post("/rest/Note/ID", [{"text": "x" * 1000}] * 15_000, method="update").ok()
        assert memory_of(worker, "RssAnon") > 16 * MIB
        wait_until(lambda: memory_of(worker, "RssAnon") < 8 * MIB, "the memory", seconds=60)


def test_a_worker_keeps_to_its_database_when_another_takes_the_name(sandbox):
    other = Database(sandbox, MODEL, {"Note": [{"text": "other"}]})
    db, client, _ = after_a_large_write(sandbox)
    moved = db.path.rename(sandbox.path("moved"))
    other.path.rename(db.path)

    stop = time.monotonic() + 8  # past the moment to reopen
    while time.monotonic() < stop:
        assert client.get("/rest/Note").column("text") == ["first"]
        time.sleep(0.2)
    db.path.rename(other.path)
    moved.rename(db.path)
