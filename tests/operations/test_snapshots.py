"""snapshot and restore."""

import json
import random
import re
import resource
import shutil
import stat
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import lmdb
import pytest

from harness import BUILD, Server, dataclass, model, office, wait_until
from harness.archive import (MANUAL, files_of, make_set, report, serve_restored, snapshot_of, table,
                             whole_set)
from harness.checksums import SET, id_seed, with_checksum
from harness.files import entityctl, exported

PETS = model(dataclass("Pet", name="string"))


def pets(sandbox, folder):
    return [pet["name"] for pet in exported(sandbox, folder, "Pet")]


@pytest.fixture
def kennel(database):
    """A database of Rex and Tom, whose `snapshot` has only Rex."""
    db = database(PETS, {"Pet": [{"name": "Rex"}]})
    db.snapshot = snapshot_of(db)
    db.ctl("import", "Pet", input='{"name":"Tom"}')
    return db


def test_a_restored_snapshot_serves_all_that_its_source_did(archive, sandbox):
    server = serve_restored(sandbox, archive.snapshot)
    admin = server.login("ann", office.PASSWORD)
    for set_id in archive.sets.values():
        assert whole_set(admin, "Item", set_id).ok() == whole_set(
            archive.admin, "Item", set_id).ok()
    assert admin.get("/rest/Item(1)/manual?$binary=true&$expand=manual").body == MANUAL
    assert server.get("/rest/Shelf", headers={"api-key": archive.key}).ok()["__COUNT"] == 3
    assert server.get("/rest/Shelf").status in (401, 403)

    # Logins end, and the locks that they held.
    assert server.get("/rest/Shelf", headers={"Cookie": "; ".join(
        map("=".join, archive.admin.cookies.items()))}).status in (401, 403)
    assert admin.get("/rest/Item(3)", lock=True).ok()["result"]
    assert office.save(admin, "Item", {}).ok()["ID"] == 1101


def test_a_snapshot_under_atomic_writes_is_one_moment(serve, sandbox):
    """Transfers keep the total. Each turn also makes a set of the newest receipts, and deletes
    one of them, so that sets copied after the data would name rows that it lacks."""
    server = serve(model(dataclass("Account", balance={"type": "long", "indexed": True}),
                         dataclass("Receipt", text="string")),
                   {"Account": [{"balance": 100}] * 500, "Receipt": [{"text": "x" * 900}] * 4000})
    stop, turns = threading.Event(), []

    def transfer(seed):
        chance = random.Random(seed)
        while not stop.is_set() and len(turns) < 5000:
            pair = [server.get(f"/rest/Account({key})").ok()
                    for key in chance.sample(range(1 + seed, 501, 3), 2)]
            office.save(server, "Account", [{**account, "balance": account["balance"] + amount}
                                            for account, amount in zip(pair, (7, -7))],
                        atomic=True).ok()
            keys = office.save(server, "Receipt", [{}] * 3, atomic=True).column()
            set_id = make_set(server, "Receipt", filter=f"ID in [{','.join(keys)}]",
                              **({"orderby": "ID"} if seed else {}))
            server.post(f"/rest/Receipt({keys[1]})", method="delete").ok()
            turns.append((set_id, [keys[0], None, keys[2]]))

    taken = []
    with ThreadPoolExecutor(3) as threads:
        writers = [threads.submit(transfer, seed) for seed in range(3)]
        try:
            for _ in range(4):
                seen = len(turns)
                wait_until(lambda: len(turns) > seen + 2 or any(w.done() for w in writers))
                taken.append((list(turns), snapshot_of(server.db)))
                server.db.ctl("verify")
        finally:
            stop.set()
        for writer in writers:
            writer.result()

    for _, snapshot in taken:
        entityctl(sandbox, "verify", snapshot)
        accounts = exported(sandbox, snapshot, "Account")
        assert sum(account["balance"] for account in accounts) == 50000
        assert any(account["balance"] != 100 for account in accounts)
    finished, snapshot = taken[-1]
    again = serve_restored(sandbox, snapshot)
    for set_id, keys in finished[:5] + finished[-20:]:
        assert whole_set(again, "Receipt", set_id).column() == keys


def test_a_snapshot_is_compacted_and_private(serve):
    server = serve(PETS, {"Pet": [{"name": "x" * 1000}] * 3000})
    server.post("/rest/Pet", method="delete", filter="ID > 10").ok()
    snapshot = snapshot_of(server.db)
    size = {folder: (folder / "data/data.mdb").stat().st_size
            for folder in (server.db.path, snapshot)}
    assert size[snapshot] * 10 < size[server.db.path]
    assert {str(path.relative_to(snapshot)): stat.S_IMODE(path.stat().st_mode)
            for path in [snapshot, *snapshot.rglob("*")]} == {
        ".": 0o700, "data": 0o700, "sets": 0o700, "data/data.mdb": 0o600, "sets/data.mdb": 0o600,
        "entityd.conf": 0o600, "roles.json": 0o600}


def test_a_full_database_can_be_copied(database, sandbox):
    db = database(PETS, {"Pet": [{"name": "x" * 1000}] * 2000})
    db.configure(data_map_size="1M")
    entityctl(sandbox, "restore", snapshot_of(db), sandbox.folder / "new")
    assert len(pets(sandbox, sandbox.folder / "new")) == 2000


def traced(sandbox, options, *arguments, status=0):
    """The system calls of an entityctl command."""
    log = sandbox.path("trace")
    sandbox.run("strace", "-fy", "-o", log, *options, BUILD / "entityctl", *arguments,
                status=status)
    return log.read_text()


@pytest.mark.once
def test_a_snapshot_is_synced_before_it_gets_its_name(kennel, sandbox):
    target = sandbox.folder / "out"
    kennel.write_code({"lib/a.lua": ""})
    trace = traced(sandbox, ["-e", "trace=/^(f.*sync|rename.*|p?write.*)$"],
                   "snapshot", kennel.path, target)
    before, after = trace.split(f'"{target}") = 0')
    for name in "sets/data.mdb", "data/data.mdb", "entityd.conf", "roles.json", "code/lib/a.lua":
        assert re.search(rf"sync\(\d+<{target}.unfinished/.unfinished/{name}>", before)
    for name in "/.unfinished/sets", "/.unfinished/data", "/.unfinished/code/lib", "":
        assert re.search(rf"sync\(\d+<{target}.unfinished{name}>", before)
    assert before.index("sets/data.mdb") < before.index("data/data.mdb")
    assert re.search(rf"sync\(\d+<{sandbox.folder}>", after)


def faults(sandbox, calls, fault, *arguments):
    """Runs a command with a fault in the first of those calls, then in the second, and so on."""
    for number in range(1, 50):
        trace = traced(sandbox, ["-e", f"trace={calls}", "-e",
                                 f"inject={calls}:{fault}:when={number}"], *arguments, status=None)
        if "INJECTED" not in trace and "killed by" not in trace:
            assert number > 3 and trace.endswith("exited with 0 +++\n")
            return
        assert "exited with 0" not in trace.splitlines()[-1]
        yield
    pytest.fail("it never got through")


@pytest.mark.once
def test_a_killed_snapshot_is_whole_or_absent(kennel, sandbox):
    target = sandbox.folder / "out"
    for _ in faults(sandbox, "fsync", "signal=KILL", "snapshot", kennel.path, target):
        if target.exists():
            assert pets(sandbox, target) == ["Rex", "Tom"]
        for leftover in sandbox.folder.glob("out*"):
            shutil.rmtree(leftover)


def test_a_snapshot_that_does_not_fit_leaves_nothing(archive, sandbox):
    result = archive.db.ctl("snapshot", sandbox.folder / "out", status=1, preexec_fn=lambda: (
        resource.setrlimit(resource.RLIMIT_FSIZE, (200000, 200000))))
    assert "data/data.mdb: File too large" in result.stderr
    assert not list(sandbox.folder.iterdir())


def test_a_snapshot_overwrites_nothing(kennel, sandbox):
    before = files_of(kennel.snapshot)
    assert "already holds a database" in kennel.ctl("snapshot", kennel.snapshot, status=1).stderr
    assert "is not empty" in kennel.ctl("snapshot", sandbox.folder, status=1).stderr
    assert "Not a directory" in kennel.ctl("snapshot", kennel.file([]), status=1).stderr
    kennel.ctl("snapshot", kennel.path, status=1)
    kennel.ctl("snapshot", "", status=2)
    assert files_of(kennel.snapshot) == before

    (sandbox.folder / "empty").mkdir()
    for name in "empty", "new//":
        kennel.ctl("snapshot", name, cwd=sandbox.folder)
        assert pets(sandbox, sandbox.folder / name) == ["Rex", "Tom"]


def restore(db, *options, status=0):
    return entityctl(db.sandbox, "restore", db.snapshot, db.path, *options, status=status).stderr


def test_restore_overwrites_only_when_told(kennel, sandbox):
    assert "give --force" in restore(kennel, status=1)
    assert pets(sandbox, kennel.path) == ["Rex", "Tom"]

    old_roles = (kennel.path / "roles.json").read_text()
    kennel.set_roles(office.roles())
    assert "roles.json.old" in restore(kennel, "--force")
    assert pets(sandbox, kennel.path) == ["Rex"]
    assert (kennel.path / "roles.json").read_text() == old_roles
    assert json.loads((kennel.path / "roles.json.old").read_text()) == office.roles()
    assert sorted(path.name for path in kennel.path.iterdir()) == [
        "data", "entityd.conf", "roles.json", "roles.json.old", "sets"]


def test_restore_leaves_a_folder_alone_that_is_no_database(kennel, sandbox):
    folder = sandbox.path("project")
    (folder / "data").mkdir(parents=True)
    (folder / "data/thesis.txt").write_text("the only copy")
    before = files_of(folder)
    for options in [], ["--force"]:
        assert "is not empty" in entityctl(sandbox, "restore", kennel.snapshot, folder, *options,
                                           status=1).stderr
    assert files_of(folder) == before


def test_restore_never_replaces_a_database_in_use(kennel, sandbox):
    server = Server(kennel)
    server.get("/rest/Pet").ok()
    assert "in use" in restore(kennel, "--force", status=1)
    assert server.get("/rest/Pet").column("name") == ["Rex", "Tom"]
    server.stop()

    with lmdb.open(str(kennel.path / "data"), readonly=True):
        assert "in use" in restore(kennel, "--force", status=1)
    assert "is the snapshot itself" in entityctl(
        sandbox, "restore", kennel.snapshot, f"{kennel.snapshot}/.", "--force", status=1).stderr

    restore(kennel, "--force")
    server.start()
    assert server.get("/rest/Pet").column("name") == ["Rex"]


def test_nothing_opens_a_database_while_it_is_restored(kennel, sandbox):
    assert "being made or restored" in sandbox.run(
        "flock", kennel.path, BUILD / "entityctl", "stats", kennel.path, status=1).stderr


def test_a_damaged_snapshot_is_not_restored(kennel, sandbox):
    with table(kennel.snapshot, "data/rows") as rows:
        rows.put(rows.items()[0][0], b"?")
    assert "is damaged" in restore(kennel, "--force", status=1)
    assert pets(sandbox, kennel.path) == ["Rex", "Tom"]
    entityctl(sandbox, "restore", kennel.snapshot, sandbox.folder / "new", status=1)
    assert not (sandbox.folder / "new").exists()


@pytest.mark.once
@pytest.mark.parametrize("calls", ["fsync", "/^renameat"])
def test_a_failed_restore_keeps_the_old_database(kennel, sandbox, calls):
    for _ in faults(sandbox, calls, "error=EIO", "restore", kennel.snapshot, kennel.path,
                    "--force"):
        assert pets(sandbox, kennel.path) == ["Rex", "Tom"]
        assert len(list(kennel.path.iterdir())) == 4


@pytest.mark.once
@pytest.mark.parametrize("fault", ["error=EIO", "signal=KILL"])
def test_an_unfinished_restore_never_parts_data_from_its_code(kennel, sandbox, fault):
    kennel.write_code({"Pet.lua": "return {} -- Rex"})
    snapshot = snapshot_of(kennel)
    kennel.write_code({"Pet.lua": "return {} -- Tom"})
    for _ in faults(sandbox, "/^renameat", fault, "restore", snapshot, kennel.path, "--force"):
        if (kennel.path / "data").exists():
            assert "Tom" in (kennel.path / "code/Pet.lua").read_text()
        entityctl(sandbox, "restore", snapshot, kennel.path, "--force")
        assert "Tom" in (kennel.path / "code.old/Pet.lua").read_text()
        shutil.rmtree(kennel.path / "code.old")
        kennel.write_code({"Pet.lua": "return {} -- Tom"})
    assert "Rex" in (kennel.path / "code/Pet.lua").read_text()


@pytest.mark.once
def test_a_killed_restore_never_leaves_a_mixture_and_can_be_repeated(kennel, sandbox):
    for _ in faults(sandbox, "/^renameat", "signal=KILL", "restore", kennel.snapshot, kennel.path,
                    "--force"):
        if (kennel.path / "data").exists():
            assert pets(sandbox, kennel.path) == ["Rex", "Tom"]
        restore(kennel, "--force")
        kennel.ctl("import", "Pet", input='{"name":"Tom"}')
    assert pets(sandbox, kennel.path) == ["Rex"]


def test_sets_are_never_read_against_a_copy_of_their_data(kennel, sandbox):
    """Tom's row id would be given out again."""
    kennel.damaged = True
    shutil.copy(kennel.snapshot / "data/data.mdb", kennel.path / "data")
    assert "belongs to another database" in kennel.ctl("sets", status=1).stderr


def make_older(snapshot, seconds, set_ids=None):
    """Moves the last use of some sets back, or that of all and the snapshot itself."""
    def earlier(content, at, form):
        time, = struct.unpack_from(form, content, at)
        return content[:at] + struct.pack(form, time - 1000 * seconds) + content[at + 8:]

    def chosen(entries):
        return [(key, value) for key, value in entries.items()
                if not set_ids or key[-16:].hex().upper() in set_ids]

    with table(snapshot, "sets/leases") as leases:
        for key, value in chosen(leases):
            value = earlier(value, 4, "<q")
            if key[:1] == SET:
                value = with_checksum(value[:-4], id_seed(key[1:]))
            leases.put(key, value)
    with table(snapshot, "sets/expiry") as expiry:
        for key, _ in chosen(expiry):
            expiry.delete(key)
            expiry.put(earlier(key, 0, ">q"), b"")
    if not set_ids:
        with table(snapshot, "data/meta") as meta:
            meta.put(b"snapshot", earlier(meta.get(b"snapshot"), 0, "<q"))


def test_time_in_a_snapshot_does_not_count_against_a_set(archive, sandbox, copy):
    ended, *alive = archive.sets.values()
    make_older(copy, 8000, [ended])
    make_older(copy, 30 * 86400)
    assert [each["id"] for each in report(sandbox, "sets", copy)] == sorted(alive)
    admin = serve_restored(sandbox, copy).login("ann", office.PASSWORD)
    assert [whole_set(admin, "Item", set_id).status for set_id in alive] == [200] * 3
    assert whole_set(admin, "Item", ended).error[1] == 1802
