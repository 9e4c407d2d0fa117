"""kill -9, at random moments and at each step of a commit."""

import itertools
import json
import mmap
import os
import random
import signal
import struct
import time
from collections import Counter
from contextlib import suppress
from http.client import IncompleteRead
from pathlib import Path

import pytest

from faults.control import COMMIT, SEED, Call, Disk, Effect, File, readers, sized
from faults.ledger import MODEL, ROWS, SETTINGS, Ledger
from harness import BUILD, Pool, wait_until
from harness.gateway import Cgi, FastCgi, cgi_params
from harness.load import Load
from harness.office import save
from harness.sandbox import children, is_running

pytestmark = pytest.mark.once


class Killer:
    """Each kill_...() returns what it killed, or None if that had just ended by itself."""

    def __init__(self, server, ledger):
        self.server, self.db, self.ledger = server, server.db, ledger
        self.chance, self.orphans = random.Random(SEED), []

    def kill_something(self):
        time.sleep(self.chance.uniform(0, 0.03))
        pool = self.chance.choice(self.server.pools)
        return self.chance.choice([self.kill_worker, self.kill_worker, self.kill_supervisor,
                                   self.kill_pool, self.kill_command])(pool)

    def kill_worker(self, pool):
        os.kill(victim := self.chance.choice(pool.workers()), signal.SIGKILL)
        wait_until(lambda: not is_running(victim), "a worker to die")
        return "worker"

    def kill_supervisor(self, pool):
        self.orphans += children(pool.process.pid)
        pool.process.kill()
        pool.process.wait()
        pool.start()
        return "supervisor"

    def kill_pool(self, pool):
        pool.kill()
        pool.start()
        return "pool"

    def kill_command(self, _):
        name, *arguments = self.chance.choice([self.importing, self.importing, self.copying,
                                               lambda: ["reindex"], lambda: ["verify"]])()
        process = self.db.sandbox.start(BUILD / "entityctl", name, self.db.path, *arguments,
                                        log=os.devnull)
        time.sleep(self.chance.uniform(0, 0.03))
        process.kill()
        assert process.wait() in (0, -signal.SIGKILL), name
        if name == "import" and process.returncode == 0:
            self.imported.changes[-1].acknowledged = 0
        return "entityctl" if process.returncode else None

    def importing(self):
        self.imported = self.ledger.new_batch(1000)
        return ["import", "Entry", self.db.file(self.imported.begin(1))]

    def copying(self):
        return ["snapshot", self.db.sandbox.path("copy")]


@pytest.mark.soak
def test_kills_at_random_moments_lose_nothing(sandbox, serve, report):
    server = serve(MODEL, ROWS, settings=SETTINGS, workers=2)
    ledger, kills = Ledger(server, may_die=True), Counter()
    killer = Killer(server, ledger)

    def step(turn):
        with suppress(IncompleteRead):  # the worker died in the middle of its answer
            ledger.step(turn)

    with Load(step, threads=4) as load:
        while kills.total() < sized(30, 1000):
            load.wait_for(8)
            kills.update(filter(None, [killer.kill_something()]))

    wait_until(lambda: not any(map(is_running, killer.orphans)), "orphaned workers to end")
    for part in "data", "sets":
        wait_until(lambda: all(is_running(pid) for pid, _ in readers(server.db, part)),
                   "the slots of dead readers to be cleared")
    save(server, "Member", {}).ok()
    ledger.check_entities(server.db.ctl("export", "Entry", "--format", "jsonl").stdout)
    assert not ledger.missing_sets(FastCgi(sandbox, server.pools[0].address), ledger.sets)
    assert min(ledger.counts[name] for name in ("create", "update", "delete", "store_set")) > 10
    report(f"Kills: {dict(kills)}\nRequests: {dict(ledger.counts)}")


def start_cgi(sandbox, db, disk, url, body=None):
    path = sandbox.path("body")
    path.write_bytes(json.dumps(body).encode() if body else b"")
    params = cgi_params("POST" if body else "GET", url, path.read_bytes())
    with path.open() as stdin:
        process = sandbox.start(BUILD / "entityd", log=os.devnull, stdin=stdin,
                                env={"ENTITYD_DIR": str(db.path), **disk.env, **params})
    sandbox.defer(process.wait)
    sandbox.defer(process.kill)
    return process


@pytest.mark.parametrize("effect", [Effect.kill, Effect.late_kill], ids=lambda e: e.name)
@pytest.mark.parametrize("file", File, ids=lambda file: file.name)
def test_a_kill_at_each_step_of_a_commit_frees_the_write_lock(sandbox, database, file, effect):
    db, disk = database(MODEL, ROWS), Disk(sandbox)
    survivor = FastCgi(sandbox, Pool(sandbox, db.path).address)
    url, body, size = (("/rest/Member?$method=update", [{}] * 3, 3) if file == File.data else
                       ("/rest/Member?$method=entityset&$orderby=ID", None, 1))

    def count():
        return (survivor.get("/rest/Member").ok()["__COUNT"] +
                survivor.get("/rest/$info").ok()["entitySetCount"])

    for step in itertools.count():
        before = count()
        with disk.fault(file, COMMIT, effect, spared=step):
            status = start_cgi(sandbox, db, disk, url, body).wait()
        survivor.request("POST" if body else "GET", url, body).ok()
        assert count() - before in (size, 2 * size)
        if status == 0:
            break
    assert step > 5


def test_a_kill_while_the_first_process_opens_leaves_the_second_no_stale_state(sandbox, database):
    db, disk = database(MODEL), Disk(sandbox)
    for count in 1, 2:  # LMDB takes turns between two meta pages
        save(Cgi(sandbox, db.path), "Member", {}).ok()
        with disk.fault(File.data, Call.map, Effect.stop) as fault:
            first = start_cgi(sandbox, db, disk, "/rest/Member")
            wait_until(lambda: fault.strikes, "the first to stop with the lock table half made")
        second = sandbox.start(BUILD / "entityctl", "export", db.path, "Member",
                               log=(output := sandbox.path("export")))
        wait_until(lambda: any("->" in line and f" {second.pid} " in line
                               for line in Path("/proc/locks").read_text().splitlines()),
                   "the second to wait for the first")
        first.kill()
        assert second.wait() == 0
        assert output.read_text().count('"ID"') == count


def test_a_writer_that_nobody_woke_goes_on(sandbox, database):
    """Leaves the write lock as a killed waiter can: free, with another asleep on it."""
    db = database(MODEL)
    client = FastCgi(sandbox, Pool(sandbox, db.path).address)
    client.get("/rest/Member").ok()
    word, has_waiters = slice(64, 68), 1 << 31
    with open(db.path / "data/lock.mdb", "r+b") as file, mmap.mmap(file.fileno(), 0) as table:
        table[word] = struct.pack("I", os.getpid())
        client.start("POST", "/rest/Member", b"{}")
        wait_until(lambda: struct.unpack("I", table[word])[0] & has_waiters, "the save to wait")
        time.sleep(0.1)
        table[word] = bytes(4)
    client.receive().ok()


def test_the_slot_of_a_killed_reader_is_cleared(sandbox, database):
    db = database(MODEL, {"Entry": [{"text": "x" * 1000}] * 2000})
    pool = Pool(sandbox, db.path)
    unread, pipe = os.pipe()
    export = sandbox.start(BUILD / "entityctl", "export", db.path, "Entry", log=os.devnull,
                           stdout=pipe)
    wait_until(lambda: (export.pid, True) in readers(db, "data"), "the export to begin")
    export.kill()
    export.wait()
    for end in unread, pipe:
        os.close(end)
    wait_until(lambda: (export.pid, True) not in readers(db, "data"), "its slot to be cleared")
    assert "signal" not in pool.log
