"""Power loss. A journal of every write and sync under load gives the disk as it might have been at
any moment: with all that was synced, and any of the other sectors."""

import random
import shutil
import struct
from collections import namedtuple

import pytest

from faults.control import SEED, Disk, File, sized
from faults.ledger import MODEL, ROWS, SETTINGS, Ledger
from harness import BUILD, Pool, Server
from harness.gateway import Cgi, FastCgi
from harness.load import Load
from harness.office import PASSWORD, roles, users

pytestmark = pytest.mark.once

CLIENTS = 4
SECTOR, HEAD = 512, struct.Struct("4q")
Entry = namedtuple("Entry", "end file durable offset content")


class Recording:
    """The journal of a Server's disk."""

    def __init__(self, db):
        self.sandbox = db.sandbox
        self.start, self.journal = db.sandbox.path("start"), db.sandbox.path("journal")
        shutil.copytree(db.path, self.start)
        self.journal.touch()
        self.server = Server(db, env={**Disk(db.sandbox, skip_syncs=True).env,
                                      "DISK_JOURNAL": str(self.journal)})

    def now(self):
        return self.journal.stat().st_size

    def entries(self):
        with self.journal.open("rb") as journal:
            while head := journal.read(HEAD.size):
                file, durable, offset, size = HEAD.unpack(head)
                content = journal.read(size)
                yield Entry(journal.tell(), File(file), durable, offset, content)

    def crashes(self, moments, survives):
        """For each moment a database folder, in which an unsynced sector is if survives()."""
        synced = {file: bytearray((self.start / file.name / "data.mdb").read_bytes())
                  for file in File}
        pending = {file: [] for file in File}
        for entry in self.entries():
            if entry.content:
                pending[entry.file].append(entry)
            if entry.durable:  # a sync of the file, or a write that syncs only itself
                for _ in range(1 if entry.content else len(pending[entry.file])):
                    write = pending[entry.file].pop(-1 if entry.content else 0)
                    put(synced[entry.file], write.offset, write.content)
            if entry.end in moments:
                folder = shutil.copytree(self.start, self.sandbox.path("crashed"))
                for file in File:
                    (folder / file.name / "data.mdb").write_bytes(
                        with_some(synced[file], pending[file], survives))
                yield entry.end, folder
                shutil.rmtree(folder)


def put(image, offset, content):
    image.extend(bytes(max(0, offset - len(image))))
    image[offset:offset + len(content)] = content


def with_some(synced, writes, survives):
    image = bytearray(synced)
    for write in writes:
        for at in range(0, len(write.content), SECTOR):
            if survives():
                put(image, write.offset + at, write.content[at:at + SECTOR])
    return image


def record_load(db, requests):
    recording = Recording(db)
    ledger = Ledger(recording.server, recording.now)
    with Load(ledger.step, threads=CLIENTS) as load:
        load.wait_for(requests)
    return recording, ledger


def export(sandbox, folder):
    return sandbox.run(BUILD / "entityctl", "export", folder, "Entry", "--format", "jsonl").stdout


@pytest.mark.soak
def test_no_entity_is_lost_and_at_most_the_newest_sets(sandbox, database, report):
    recording, ledger = record_load(database(MODEL, ROWS, settings=SETTINGS), sized(300, 1500))
    chance = random.Random(SEED)
    moments = set(chance.sample([entry.end for entry in recording.entries()], sized(25, 1000)))
    lost_sets = 0
    for moment, folder in recording.crashes(moments, lambda: chance.random() < 0.5):
        pool = Pool(sandbox, folder)
        client = FastCgi(sandbox, pool.address)
        ledger.check_entities(export(sandbox, folder), moment)
        missing = ledger.missing_sets(client, [each for each in ledger.sets if each[0] <= moment])
        assert len(missing) <= CLIENTS  # a commit has at most one of each
        lost_sets += bool(missing)

        client.post("/rest/Member", {}, method="update").ok()
        client.get("/rest/Member", method="entityset").ok()
        sandbox.run(BUILD / "entityctl", "verify", folder)
        client.close()
        pool.kill()
    report(f"Power losses: {len(moments)}, of which {lost_sets} took the newest sets")


def test_the_simulation_notices_a_disk_that_ignores_syncs(sandbox, database):
    recording, ledger = record_load(database(MODEL, ROWS), 50)
    entries = [entry._replace(durable=False) for entry in recording.entries()]
    recording.entries = lambda: entries
    moment, folder = next(recording.crashes({entries[-1].end}, lambda: False))
    with pytest.raises(AssertionError, match="lost a change"):
        ledger.check_entities(export(sandbox, folder), moment)


def test_exactly_the_last_commit_in_sets_may_be_undone(sandbox, database):
    recording = Recording(database(MODEL, ROWS))
    uris = [recording.server.get("/rest/Member", method="entityset").ok()["__ENTITYSET"]
            for _ in range(3)]
    _, folder = next(recording.crashes({recording.now()}, lambda: False))
    assert [Cgi(sandbox, folder).get(uri).error for uri in uris] == [(200,), (200,), (404, 1802)]


def test_a_logout_is_not_undone(sandbox, database):
    recording = Recording(database(MODEL, ROWS, roles=roles(), users=users(ann="reader")))
    ann = recording.server.login("ann", PASSWORD)
    cookie = {"Cookie": "=".join(*ann.cookies.items())}
    ann.get("/rest/Member", method="entityset").ok()
    moments = [recording.now()]
    ann.get("/rest/$directory/logout").ok()
    moments.append(recording.now())
    assert [Cgi(sandbox, folder).get("/rest/Member", headers=cookie).status
            for _, folder in recording.crashes(moments, lambda: False)] == [200, 401]
