"""The whole server under ThreadSanitizer, whose reports fail the test as its sandbox closes."""

import pytest

from faults import bank
from faults.control import Call, Disk, Effect, File, sized
from faults.ledger import MODEL, ROWS, Ledger
from harness import BUILD, Client, Nginx, Pool, dataclass, model, wait_until
from harness.feed import LongPoll, Stream, present, since, tracked
from harness.load import Load
from harness.office import basic, roles, save, users

pytestmark = pytest.mark.once

# ThreadSanitizer leaves a program little address space.
SETTINGS = {"data_map_size": "1G", "sets_map_size": "1G", "threads": 2}


def start(sandbox, db, **options):
    pool = Pool(sandbox, db.path, program=BUILD / "threads/entityd", **options)
    return Client(Nginx(sandbox, "one-pool.conf", [pool.address]).port)


@pytest.mark.soak
def test_group_commit_logins_and_a_migration(sandbox, database):
    db = database(MODEL, ROWS, settings=SETTINGS, roles=roles(), users=users(ann="editor"))
    client = start(sandbox, db).client(cookies=False, headers=basic("ann"))
    client.get("/rest/Entry").ok()
    ledger = Ledger(client)
    with Load(ledger.step, threads=12) as load:
        load.wait_for(sized(200, 3000))
        db.ctl("migrate", "--model", db.file(model(*MODEL["dataClasses"], dataclass("Added"))))
        load.wait_for(sized(200, 3000))
    ledger.check_entities(db.ctl("export", "Entry", "--format", "jsonl").stdout)
    assert not ledger.missing_sets(client, ledger.sets)


@pytest.mark.soak
def test_calls_handlers_filters_and_logins_of_code(sandbox, database):
    db = database(bank.MODEL, bank.ROWS, settings=SETTINGS, code=bank.CODE)
    tellers = bank.Tellers(start(sandbox, db))
    with Load(tellers.step, threads=12) as load:
        load.wait_for(sized(100, 1500))
        db.ctl("migrate", "--model", db.file(model(*bank.MODEL["dataClasses"], dataclass("Added"))))
        load.wait_for(sized(100, 1500))
    tellers.check(db)


def test_reopening_after_failed_commits(sandbox, database):
    disk = Disk(sandbox, skip_syncs=True)
    client = start(sandbox, database(MODEL, settings=SETTINGS), env=disk.env)

    def ask(turn):
        client.get("/rest/Entry", top=1).ok()
        assert save(client, "Entry", {}).error in ((200,), (500, 9000))

    with Load(ask) as load:
        with disk.fault(File.data, Call.meta, Effect.error) as fault:
            wait_until(lambda: fault.strikes > 20 or load.wait_for(1), "failed commits")
        load.wait_for(20)


def test_streams_and_long_polls_on_a_database_with_an_archive(sandbox, database):
    settings = SETTINGS | {"archive": sandbox.path("archive")}
    client = start(sandbox, database(model(tracked("Pet", name="string")), settings=settings))

    def ask(turn):
        cursor = present(client)
        with Stream(client, since=cursor) as stream:
            save(client, "Pet", {"name": "x" * 300_000 * (turn % 4 == 0)}).ok()
            assert stream.event().data["__DATACLASS"] == "Pet"
        LongPoll(client, present(client)).close()
        since(client, cursor, wait=1)

    with Stream(client), Load(ask, threads=8) as load:  # the first one never reads
        load.wait_for(sized(30, 1000))
