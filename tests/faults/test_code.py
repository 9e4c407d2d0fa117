"""Kills and failing disks, while requests run code. test_allocations.py, test_sweep.py and
test_threads.py have code of their own or that of bank.py too."""

import itertools
import random
import time
from contextlib import suppress
from http.client import IncompleteRead

import pytest

from faults import bank
from faults.control import COMMIT, SEED, Call, Disk, Effect, File, sized
from harness import Pool, wait_until
from harness.gateway import FastCgi
from harness.load import Load

BROKEN = (500, 9000)


@pytest.mark.once
@pytest.mark.soak
def test_kills_leave_each_call_whole_or_undone(serve, report):
    server = serve(bank.MODEL, bank.ROWS, code=bank.CODE, workers=2)
    tellers, chance = bank.Tellers(server, doubtful=[502]), random.Random(SEED)

    def step(turn):
        with suppress(IncompleteRead):  # the worker died in the middle of its answer
            tellers.step(turn)

    with Load(step, threads=4) as load:
        for _ in range(kills := sized(12, 300)):
            load.wait_for(12)
            time.sleep(chance.uniform(0, 0.01))
            pool = chance.choice(server.pools)
            pool.kill()
            pool.start()
    tellers.check(server.db)
    report(f"Kills under code: {kills}, in {len(tellers.done)} requests")


def test_a_full_disk_under_load_keeps_only_acknowledged_calls(sandbox, serve):
    disk = Disk(sandbox, skip_syncs=True)
    server = serve(bank.MODEL, bank.ROWS, code=bank.CODE, env=disk.env)
    tellers = bank.Tellers(server, refused=[507])
    with Load(tellers.step, threads=6) as load:
        for file, call in itertools.product(File, [Call.pages, Call.meta]):
            load.wait_for(30)
            with disk.fault(file, call, Effect.full) as fault:
                wait_until(lambda: fault.strikes > 3 or load.wait_for(1), "failed commits")
    tellers.check(server.db)


@pytest.fixture
def failing(sandbox, database):
    """A database, a client, and a function that yields the replies to a request that has met an
    error at each step of a commit. It ends with the request done."""
    db, disk = database(bank.MODEL, bank.ROWS, code=bank.CODE), Disk(sandbox, skip_syncs=True)
    client = FastCgi(sandbox, Pool(sandbox, db.path, env=disk.env).address)

    def each_step(file, url, body):
        for step in itertools.count():
            with disk.fault(file, COMMIT, Effect.error, spared=step) as fault:
                reply = client.post(url, body)
            if not fault.strikes:
                assert step > 2 and reply.status == 200
                return
            yield reply

    return db, client, each_step


def test_an_error_at_each_step_of_a_commit_undoes_the_handlers_too(failing):
    db, client, each_step = failing
    for url, body, after in [("/rest/Transfer/make", [bank.transfer("a")], {"a"}),
                             ("/rest/Transfer[1]/cancel", None, set())]:
        before = client.get("/rest/Account", expand="postings").ok()
        for reply in each_step(File.data, url, body):
            assert reply.error == BROKEN
            assert client.get("/rest/Account", expand="postings").ok() == before
        assert bank.check_books(db) == after


def test_a_login_that_cannot_be_stored_is_not_announced(failing):
    _, client, each_step = failing
    for reply in each_step(File.sets, "/rest/$catalog/authentify", ["ann", bank.PASSWORD, 2]):
        assert reply.error == BROKEN and "Set-Cookie" not in reply.headers
