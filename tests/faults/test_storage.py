"""A full map, a full disk and I/O errors, in data/ and in sets/."""

import itertools

import pytest

from faults.control import COMMIT, Call, Clock, Disk, Effect, File, sized
from harness import Pool, dataclass, model, wait_until
from harness.gateway import FastCgi
from harness.load import Load
from harness.office import PASSWORD, basic, roles, save, users

MODEL = model(dataclass("Note", text={"type": "string", "indexed": True}, file="blob"))
ROWS = {"Note": [{"text": f"note {i}"} for i in range(2000)]}
FULL, BROKEN = (507, 9002), (500, 9000)

FAULTS = [(Call.pages, Effect.full, FULL), (Call.pages, Effect.short, FULL),
          (Call.sync, Effect.full, FULL), (Call.meta, Effect.full, FULL),
          (Call.pages, Effect.error, BROKEN), (Call.sync, Effect.error, BROKEN),
          (Call.meta, Effect.error, BROKEN), (Call.meta, Effect.late_error, BROKEN)]

WRITES = {
    File.data: [lambda client: save(client, "Note", [{"text": "new"}] * 3),
                lambda client: client.post("/rest/Note", method="delete", filter="text=new")],
    File.sets: [lambda client: client.get("/rest/Note", method="entityset", orderby="text"),
                lambda client: client.post("/rest/$upload", b"x" * 20000)]}


def state(client):
    info = client.get("/rest/$info").ok()
    return client.get("/rest/Note").ok()["__COUNT"], info["entitySetCount"], info["usedCache"]


@pytest.fixture(scope="module")
def disk(module_sandbox):
    return Disk(module_sandbox, skip_syncs=True)


@pytest.fixture(scope="module")
def server(serve_module, disk):
    return serve_module(MODEL, ROWS, env=disk.env)


@pytest.mark.parametrize("call, effect, error", FAULTS, ids=lambda v: getattr(v, "name", ""))
@pytest.mark.parametrize("file", File, ids=lambda file: file.name)
def test_a_failed_write_changes_nothing_and_stops_nothing_else(server, disk, file, call, effect,
                                                               error):
    workers = [pool.workers() for pool in server.pools]
    stored = server.get("/rest/Note", method="entityset").ok()["__ENTITYSET"]
    for write in WRITES[file]:
        before = state(server)
        with disk.fault(file, call, effect):
            for _ in server.pools:
                reply = write(server)
                assert reply.error == error and f"{file.name}/" in reply.message
            for _ in server.pools:
                assert state(server) == before
                assert len(server.get(stored).column()) == 100
            for other in WRITES[~file]:
                other(server).ok()
        before = state(server)
        write(server).ok()
        assert state(server) != before
    assert [pool.workers() for pool in server.pools] == workers


@pytest.mark.parametrize("file", File, ids=lambda file: file.name)
def test_an_error_at_each_step_of_a_commit(server, disk, file):
    for step in itertools.count():
        before = state(server)
        with disk.fault(file, COMMIT, Effect.error, spared=step) as fault:
            reply = WRITES[file][0](server)
        if not fault.strikes:
            break
        assert (reply.error, state(server)) == (BROKEN, before)
    assert step > 5 and reply.status == 200


def test_under_load_reads_go_on_and_only_acknowledged_saves_are_kept(server, disk):
    before, saved = state(server)[0], []

    def ask(turn):
        reply = save(server, "Note", {}) if turn % 2 else server.get("/rest/Note")
        assert reply.error in [(200,), BROKEN][:1 + turn % 2]
        saved.append(turn % 2 and reply.status == 200)

    with Load(ask) as load:
        for call in Call.meta, Call.sync, Call.meta:
            with disk.fault(File.data, call, Effect.error) as fault:
                wait_until(lambda: fault.strikes > 10 or load.wait_for(1), "failed commits")
            load.wait_for(40)
    assert state(server)[0] == before + sum(saved) > before


def test_callers_keep_reading_and_saving_while_sets_cannot_be_written(sandbox, serve):
    disk, clock = Disk(sandbox), Clock(sandbox)
    server = serve(MODEL, ROWS, env=clock.beside(disk), roles=roles(), users=users(ann="editor"),
                   settings={"login_minutes": 1})
    ann = server.login("ann", PASSWORD)
    stored = ann.get("/rest/Note", method="entityset", timeout=60).ok()["__ENTITYSET"]
    assert server.get("/rest/Note", headers=basic("ann", "a typo")).status == 401
    server.stop()
    clock.set(20)  # the login and the set are due for renewal

    with disk.fault(File.sets, COMMIT, Effect.full):
        server.start()
        for client in ann, server.client(headers=basic("ann")):
            client.get(stored).ok()
            save(client, "Note", {}).ok()
        assert server.get("/rest/Note", headers=basic("ann", "a typo")).status != 200
    assert "Cannot renew a login" in server.log and "Cannot renew an entity set" in server.log


def test_lock_files_have_no_holes_for_a_full_disk_to_turn_into_a_crash(server):
    for file in File:
        status = (server.db.path / file.name / "lock.mdb").stat()
        assert status.st_blocks * 512 >= status.st_size > 0


def fill(write):
    """How many writes were taken."""
    for count in range(100_000):
        if (reply := write()).status != 200:
            break
    assert reply.error == FULL and "_map_size" in reply.message
    return count


def on_small_map(sandbox, database, clock=None, **settings):
    db = database(MODEL, {"Note": ROWS["Note"][:20]}, settings=settings)
    disk = Disk(sandbox, skip_syncs=True)
    pool = Pool(sandbox, db.path, env=clock.beside(disk) if clock else disk.env)
    return db, pool, FastCgi(sandbox, pool.address)


@pytest.mark.soak
@pytest.mark.parametrize("size", sized(["1M"], ["1M", "2M", "16M"]))
def test_a_full_data_map_still_reads_and_deletes(sandbox, database, size):
    db, pool, client = on_small_map(sandbox, database, data_map_size=size)
    numbers = itertools.count()

    def write():
        return save(client, "Note", [{"text": f"{next(numbers) * 7919 % 1000:<150}"}] * 5)

    taken = fill(write)
    assert client.get("/rest/Note").ok()["__COUNT"] == 20 + 5 * taken > 20
    client.get("/rest/Note", method="entityset").ok()
    for first in range(1, 21 + 5 * taken, 10):
        client.post("/rest/Note", method="delete", filter=f"ID<{first + 10}").ok()
    assert fill(write) > taken / 2

    db.configure(data_map_size="64M")
    client.close()
    assert pool.reload()
    client = FastCgi(sandbox, pool.address)
    write().ok()


@pytest.mark.once
@pytest.mark.soak
@pytest.mark.parametrize("size", sized(["1M"], ["1M", "2M", "8M"]))
def test_a_full_sets_map_is_swept_and_blocks_no_save(sandbox, database, size):
    clock = Clock(sandbox)
    _, _, client = on_small_map(sandbox, database, clock, sets_map_size=size)

    def write():
        return client.get("/rest/Note", method="entityset", timeout=100, top=0)

    taken = fill(write)
    assert client.get("/rest/$info").ok()["entitySetCount"] == taken > 0
    save(client, "Note", {}).ok()
    client.post("/rest/Note[1]", method="delete").ok()

    clock.set(200)
    wait_until(lambda: client.get("/rest/$info").ok()["usedCache"] < 20000, "the sweep", 120)
    assert fill(write) > taken / 2
