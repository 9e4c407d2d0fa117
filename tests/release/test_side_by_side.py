"""The present programs take over a database of the first release, whose own may still run."""

import os
import pty
import subprocess
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import lmdb
import pytest

from harness import BUILD, Pool, dataclass, model
from harness.archive import make_set, report, row_key, snapshot_of, table, whole_set
from harness.files import entityctl, exported
from harness.files import save as save_file
from harness.gateway import Cgi, FastCgi
from harness.office import save
from harness.release import RELEASE

pytestmark = pytest.mark.once

MODEL = model(dataclass("Doc", title={"type": "string", "indexed": True}, price="number",
                        file="blob"))
DOCS = [{"title": f"Doc {n}" + "\1é" * (n % 150), "price": 7000.5 - 20 * n} for n in range(1, 1001)]
OLD_CTL, OLD_SERVER = RELEASE / "build/entityctl", RELEASE / "build/entityd"
REBUILDING = "Rebuilding indexes and columns: 0%"


@pytest.fixture
def folder(sandbox):
    path = sandbox.path("old")
    sandbox.run(OLD_CTL, "init", path, "--open", "--model", save_file(sandbox, MODEL, "model.json"))
    sandbox.run(OLD_CTL, "import", path, "Doc", save_file(sandbox, DOCS, "docs.json"))
    return path


def start(sandbox, folder, **options):
    pool = Pool(sandbox, folder, **options)
    client = FastCgi(sandbox, pool.address)
    client.get("/rest/$health").ok()
    return SimpleNamespace(pool=pool, client=client)


def meta(folder, key):
    with table(folder, "data/meta") as each:
        return each.get(key)


def is_upgraded(folder):
    return not meta(folder, b"derived").startswith(b"layout 1,")


def check_answers(client):
    assert client.get("/rest/Doc", filter="title = 'doc 150'").column() == ["150"]
    assert client.get("/rest/Doc", filter="price > 6950").column() == ["1", "2"]


def check_refusals(client, error):
    for reply in (client.get("/rest/Doc(1)"), client.get("/rest/Doc", filter="price > 1"),
                  save(client, "Doc", {"title": "x"}),
                  save(client, "Doc", {"__KEY": 1, "title": "x"}),
                  client.post("/rest/Doc(1)", method="delete")):
        assert reply.error[:2] == error


def test_a_restart_upgrades_once_and_keeps_everything(sandbox, folder):
    old = start(sandbox, folder, program=OLD_SERVER)
    old.client.post("/rest/Doc(1)/file", b"old" * 5000).ok()
    set_id = make_set(old.client, "Doc", filter="ID < 4", orderby="ID desc")
    old.client.post("/rest/Doc(3)", method="delete").ok()
    old.pool.stop()

    new = start(sandbox, folder, workers=3)
    assert new.pool.log.count(REBUILDING) == new.pool.log.count("are rebuilt") == 1
    check_answers(new.client)
    assert whole_set(new.client, "Doc", set_id).column() == [None, "2", "1"]
    assert new.client.get("/rest/Doc(1)/file", binary=True).body == b"old" * 5000
    save(new.client, "Doc", {"__KEY": 2, "title": "new"}).ok()
    assert report(sandbox, "verify", folder)["entitiesWithoutChecksums"] == 998
    entityctl(sandbox, "checksum", folder)
    assert report(sandbox, "verify", folder)["entitiesWithoutChecksums"] == 0


def test_plain_cgi_upgrades_too(sandbox, folder):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(check_answers, [Cgi(sandbox, folder)] * 4))
    assert is_upgraded(folder) and report(sandbox, "verify", folder)["ok"]


@pytest.mark.parametrize("command", ["reindex", "checksum"])
def test_entityctl_shows_progress_on_a_terminal(folder, command):
    ours, theirs = pty.openpty()
    subprocess.run([BUILD / "entityctl", command, folder], stderr=theirs, check=True)
    assert REBUILDING in os.read(ours, 4096).decode()
    os.close(ours)
    os.close(theirs)


def test_commands_that_read_need_no_upgrade(sandbox, folder):
    old = start(sandbox, folder, program=OLD_SERVER)
    set_id = make_set(old.client, "Doc", filter="ID < 4")
    old.client.post("/rest/Doc(1)", method="delete").ok()
    snapshot, restored = sandbox.path("snapshot"), sandbox.path("restored")
    entityctl(sandbox, "snapshot", folder, snapshot)
    entityctl(sandbox, "restore", snapshot, restored)
    check = old.client.get("/rest/Doc", filter="price > 6950")
    assert check.column() == ["2"]
    old.pool.stop()
    for each in folder, snapshot, restored:
        assert [doc["title"] for doc in exported(sandbox, each, "Doc")] == [
            doc["title"] for doc in DOCS[1:]]
        assert report(sandbox, "verify", each)["entities"] == 999
        assert report(sandbox, "stats", each)["dataClasses"]["Doc"]["entities"] == 999
        assert report(sandbox, "sets", each, set_id)["holes"] == 1
        assert not is_upgraded(each)
        sandbox.run(OLD_CTL, "verify", each)


def test_an_old_pool_that_is_left_running_is_shut_out(sandbox, folder):
    old = start(sandbox, folder, program=OLD_SERVER)
    assert "Restart entityd first" in entityctl(sandbox, "import", folder, "Doc", input="{}",
                                                status=1).stderr
    check_answers(old.client)

    new = start(sandbox, folder)
    check_refusals(old.client, (500, 9003))
    check_answers(new.client)
    assert "first release" in entityctl(sandbox, "checksum", folder, status=1).stderr
    assert report(sandbox, "verify", folder)["entities"] == 1000


def test_old_programs_that_start_later_refuse(sandbox, folder):
    entityctl(sandbox, "reindex", folder)
    before = (folder / "data/data.mdb").read_bytes()
    for command in ([OLD_SERVER, folder, "--listen", sandbox.path("pool", ".sock")],
                    [OLD_CTL, "reindex", folder], [OLD_CTL, "import", folder, "Doc"]):
        assert "the model has no version" in sandbox.run(*command, input="{}", status=1).stderr
    assert (folder / "data/data.mdb").read_bytes() == before


def test_a_snapshot_is_plain_format_1_and_its_first_writer_shuts_them_out_again(sandbox, database):
    snapshot, restored = snapshot_of(database(MODEL, {"Doc": DOCS})), sandbox.path("restored")
    assert len(meta(snapshot, b"model_version")) == 16
    entityctl(sandbox, "restore", snapshot, restored)
    assert REBUILDING not in start(sandbox, restored).pool.log
    assert "has no version" in sandbox.run(OLD_CTL, "reindex", restored, status=1).stderr


def test_a_pool_notices_a_rebuild_by_other_rules(sandbox, database):
    db = database(MODEL, {"Doc": DOCS})
    new = start(sandbox, db.path)
    check_answers(new.client)
    with lmdb.open(str(db.path / "data"), max_dbs=16, max_readers=4096) as env:
        with env.begin(env.open_db(b"meta"), write=True) as txn:
            txn.put(b"derived", b"layout 99")
    check_refusals(new.client, (503, 9013))
    assert new.pool.reload()
    check_answers(FastCgi(sandbox, new.pool.address))


@pytest.mark.parametrize("sound, damaged", [(b"Doc 5", b"Doc 4"), (b"6900.5", b"6100.5")],
                         ids=["index", "column"])
def test_the_upgrade_does_not_wipe_out_the_witness_of_damage(sandbox, folder, sound, damaged):
    with table(folder, "data/rows") as rows:
        rows.put(row_key(1, 5), rows.get(row_key(1, 5)).replace(sound, damaged))
    assert "Doc, row 5, key 5: it differs" in entityctl(sandbox, "verify", folder, status=1).stdout
    assert "Doc, row 5, has no checksum" in sandbox.run(
        BUILD / "entityd", folder, "--listen", sandbox.path("pool", ".sock"), status=1).stderr
    assert "--trust-rows" in entityctl(sandbox, "reindex", folder, status=1).stderr
    assert not is_upgraded(folder)
    entityctl(sandbox, "reindex", folder, "--trust-rows")
    assert is_upgraded(folder) and report(sandbox, "verify", folder)["ok"]


def test_a_table_that_only_has_the_name_of_the_deletions_stays_an_ordinary_one(sandbox):
    path, named = sandbox.path("old"), model(dataclass("__DeletedRecords", note="string"))
    sandbox.run(OLD_CTL, "init", path, "--open", "--model", save_file(sandbox, named, "model.json"))
    sandbox.run(OLD_CTL, "import", path, "__DeletedRecords",
                save_file(sandbox, [{"note": "old"}], "notes.json"))
    client = start(sandbox, path).client
    save(client, "__DeletedRecords", {"note": "new"}).ok()
    assert client.get("/rest/__DeletedRecords").column("note") == ["old", "new"]

    tracked = model(*named["dataClasses"], dataclass("Doc", __GlobalStamp="long64"))
    refusal = sandbox.run(BUILD / "entityctl", "migrate", path, "--model",
                          save_file(sandbox, tracked, "tracked.json"), status=1)
    assert "__DeletedRecords: 2 entities removed" in refusal.stderr + refusal.stdout
