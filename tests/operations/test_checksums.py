"""A flipped bit is never served as good data, and nothing gives damage a new checksum."""

import shutil
from contextlib import contextmanager
from types import SimpleNamespace

import lmdb
import pytest

from harness import Pool, dataclass, model
from harness.archive import make_set, report, row_key, table
from harness.checksums import strip_checksums
from harness.files import DATE, entityctl, exported
from harness.gateway import FastCgi
from harness.office import png, save, to_one
from harness.release import load_fixture
from harness.sandbox import wait_until

MODEL = model(dataclass("Doc", title={"type": "string", "indexed": True}, price="number", day=DATE,
                        extra="object", photo="image", file="blob", parent=to_one("Doc")))
ROWS = [{"title": "Quarterly", "price": 73519.25, "day": "!!2024-02-29!!",
         "extra": {"a": [1, "b"]}},
        {"title": "Annual", "price": 8, "parent": {"__KEY": 1}}, {}]
DAMAGED = (500, 9003)


@pytest.fixture
def site(sandbox, database):
    """A worker on a small database, and `env`, through which to damage it meanwhile."""
    db = database(MODEL, {"Doc": ROWS})
    client = FastCgi(sandbox, Pool(sandbox, db.path).address)
    client.post("/rest/Doc(1)/photo", png()).ok()
    client.post("/rest/Doc(2)/file", bytes(range(40))).ok()
    envs = {part: lmdb.open(str(db.path / part), max_dbs=16, max_readers=4096, sync=False)
            for part in ("data", "sets")}
    for env in envs.values():
        sandbox.defer(env.close)
    return SimpleNamespace(db=db, client=client, envs=envs)


@contextmanager
def stored_as(site, name, key, value):
    part, name = name.split("/")
    env = site.envs[part]

    def replace(content):
        with env.begin(env.open_db(name.encode()), write=True) as txn:
            return txn.replace(key, content)

    original = replace(value)
    try:
        yield
    finally:
        replace(original)


def entries(site, name):
    part, name = name.split("/")
    env = site.envs[part]
    with env.begin(env.open_db(name.encode())) as txn:
        return list(txn.cursor())


def flipped(value, at, bit):
    return value[:at] + bytes([value[at] ^ 1 << bit]) + value[at + 1:]


def each_flip(site, *names):
    """Yields the key of a value while a bit of it is wrong: one in each byte, and in the last byte,
    which tells that there is a checksum, each."""
    for name in names:
        assert entries(site, name)
        for key, value in entries(site, name):
            for at, bit in [*((at, at % 8) for at in range(len(value) - 1)),
                            *((len(value) - 1, bit) for bit in range(8))]:
                with stored_as(site, name, key, flipped(value, at, bit)):
                    yield key


def refusals(site, sound):
    """How many of the requests fail as damaged. The others must get their `sound` answer."""
    replies = {url: site.client.get(url) for url in sound}
    assert all(reply.body == sound[url] or reply.error[:2] == DAMAGED
               for url, reply in replies.items()), replies
    return sum(reply.status == 500 for reply in replies.values())


def answers(site, *paths):
    replies = {f"/rest/{path}": site.client.get(f"/rest/{path}") for path in paths}
    assert {reply.status for reply in replies.values()} == {200}
    return {url: reply.body for url, reply in replies.items()}


def findings(site):
    return site.db.ctl("verify", status=1).stdout


def test_each_byte_of_each_row(site):
    sound = answers(site, "Doc", "Doc(1)", "Doc(2)?$expand=parent", "Doc/price?$compute=sum",
                    "Doc/title?$distinct=true", "Doc/ID?$filter=extra.a[]=b", "Doc?$asArray=true",
                    "Doc/ID?$orderby=day", "Doc(1)/photo?$imageformat=best")
    for key in each_flip(site, "data/rows"):
        assert refusals(site, sound) >= 1
        assert f"Doc, row {key[-1]}, key {key[-1]}: " in findings(site)
    assert refusals(site, sound) == 0


def test_each_byte_of_pictures_and_blobs(site):
    sound = answers(site, "Doc(1)/photo?$imageformat=best", "Doc(2)/file?$binary=true")
    for key in each_flip(site, "data/media", "data/checksums"):
        assert refusals(site, sound) == 1
        assert f"key {key[5]}: a chunk of {'photo' if key[5] == 1 else 'file'} " in findings(site)


def test_each_byte_of_sets(site):
    ids = [make_set(site.client, "Doc", orderby="price"),
           make_set(site.client, "Doc", filter="ID>1")]
    sound = answers(site, *(f"Doc/$entityset/{each}{query}" for each in ids
                            for query in ("", "?$skip=1&$top=1", "?$orderby=ID", "?$clean=true")))
    for key in each_flip(site, "sets/leases", "sets/parts"):
        assert refusals(site, sound) >= 1
        assert key[1:17].hex().upper() in findings(site)


def test_a_damaged_set_leaves_no_trace_when_it_expires(site):
    kept, doomed = make_set(site.client, "Doc"), make_set(site.client, "Doc", timeout=1)
    key = b"\1" + bytes.fromhex(doomed)
    with site.envs["sets"].begin(site.envs["sets"].open_db(b"leases"), write=True) as txn:
        txn.put(key, flipped(txn.get(key), 12, 0))
    wait_until(lambda: make_set(site.client, "Doc")
               and key not in dict(entries(site, "sets/leases")))
    assert "No damage" in site.db.ctl("verify").stdout
    assert site.client.get(f"/rest/Doc/$entityset/{kept}").column() == ["1", "2", "3"]


def test_a_snapshot_with_a_damaged_set_still_gives_its_entities(sandbox, site):
    make_set(site.client, "Doc", orderby="price")
    (key, part), = [each for each in entries(site, "sets/parts") if each[0][0] == 1]
    snapshot, restored = sandbox.path("snapshot"), sandbox.path("db")
    with stored_as(site, "sets/parts", key, flipped(part, 0, 1)):
        site.db.ctl("snapshot", snapshot, status=1)
    entityctl(sandbox, "restore", snapshot, restored, status=1)
    shutil.rmtree(snapshot / "sets")
    entityctl(sandbox, "reindex", snapshot)
    entityctl(sandbox, "restore", snapshot, restored)
    assert exported(sandbox, restored, "Doc") == exported(sandbox, site.db.path, "Doc")


def test_each_byte_of_an_upload(site):
    upload = site.client.post("/rest/$upload", png(9)).ok()
    for name in "sets/parts", "sets/checksums":
        for key in each_flip(site, name):
            if key[1:17].hex().upper() == upload["ID"]:
                assert save(site.client, "Doc", {"photo": upload}).error[:2] == DAMAGED
                assert upload["ID"] in findings(site)
    assert save(site.client, "Doc", {"photo": upload}).ok()["ID"] == 4


def test_a_sound_row_in_the_wrong_place(site):
    (first, _), (_, second), _ = entries(site, "data/rows")
    with stored_as(site, "data/rows", first, second):
        assert site.client.get("/rest/Doc(1)").error == DAMAGED


def test_a_range_does_not_read_what_it_skips(site):
    site.client.post("/rest/Doc(3)/file", b"x" * 20000).ok()
    key, chunk = entries(site, "data/media")[-3]
    with stored_as(site, "data/media", key, flipped(chunk, 0, 0)):
        assert [site.client.get("/rest/Doc(3)/file", binary=True,
                                headers={"Range": f"bytes={each}"})
                .status for each in ("0-8159", "12240-", "8159-8160")] == [206, 206, 500]


def test_nothing_copies_or_rewrites_a_damaged_row(sandbox, site):
    key, row = entries(site, "data/rows")[0]
    retyped = site.db.file(model({**MODEL["dataClasses"][0], "attributes": [
        {**each, "indexed": True} if each["name"] == "price" else each
        for each in MODEL["dataClasses"][0]["attributes"]]}))
    with stored_as(site, "data/rows", key, row.replace(b"73519", b"63519")):
        before = entries(site, "data/rows")
        assert save(site.client, "Doc", {"__KEY": 1, "title": "New"}).error[:2] == DAMAGED
        for command in (["reindex"], ["reindex", "--trust-rows"], ["checksum"], ["export", "Doc"],
                        ["migrate", "--model", retyped], ["snapshot", sandbox.path("snapshot")]):
            result = site.db.ctl(*command, status=1)
            assert "damaged" in result.stderr and "63519" not in result.stdout
        assert entries(site, "data/rows") == before


def test_damaged_entities_can_be_given_up(site):
    key, row = entries(site, "data/rows")[1]
    with site.envs["data"].begin(site.envs["data"].open_db(b"rows"), write=True) as txn:
        txn.put(key, row.replace(b"Annual", b"Annuel"))
    assert "deleted: 1." in site.db.ctl("reindex", "--drop-damaged").stderr
    assert site.client.get("/rest/Doc").column() == ["1", "3"]


def test_reindex_does_not_take_sides_for_a_row_without_a_checksum(sandbox, copy):
    with table(strip_checksums(copy), "data/rows") as rows:
        rows.put(row_key(2, 3), rows.get(row_key(2, 3)).replace(b"111", b"911"))
    assert "no checksums" in entityctl(sandbox, "verify", copy, status=1).stderr
    assert "--trust-rows" in entityctl(sandbox, "reindex", copy, status=1).stderr
    assert "is damaged" in entityctl(sandbox, "checksum", copy, status=1).stderr
    entityctl(sandbox, "reindex", copy, "--trust-rows")
    assert report(sandbox, "verify", copy)["entitiesWithoutChecksums"] == 1100


@pytest.mark.parametrize("indexed, others", [(True, 0), (False, 500)], ids=["index", "column"])
def test_neither_does_a_save_or_a_migration(sandbox, database, indexed, others):
    def shape(**changes):
        return model(dataclass("Doc", price={"type": "number", "indexed": indexed},
                               **{"title": "string", "n": "long", **changes}))

    db = database(shape(), {"Doc": [{"price": 73519.25, "n": 1}, {"price": 8}] + [{}] * others})
    with table(strip_checksums(db.path), "data/rows") as rows:
        key, row = rows.items()[0]
        rows.put(key, row.replace(b"73519", b"63519"))
    for wanted in shape(n="string"), shape(title={"type": "string", "indexed": True}):
        assert "damaged" in db.ctl("migrate", "--model", db.file(wanted), status=1).stderr
    client = FastCgi(sandbox, Pool(sandbox, db.path).address)
    assert save(client, "Doc", {"__KEY": 1, "title": "New"}).error[:2] == DAMAGED
    assert save(client, "Doc", {"__KEY": 2, "title": "New"}).ok()["price"] == 8
    assert "--trust-rows" in db.ctl("reindex", status=1).stderr
    db.ctl("reindex", "--trust-rows")
    assert save(client, "Doc", {"__KEY": 1, "title": "New"}).ok()["price"] == 63519.25


def test_one_command_adds_them_to_what_the_first_release_stored(sandbox):
    def state():
        verdict = report(sandbox, "verify", folder)
        return verdict["entitiesWithoutChecksums"], verdict["setsWithoutChecksums"]

    def content():
        return exported(sandbox, folder, "Item"), [
            (each["id"], exported(sandbox, folder, "Item", "--set", each["id"]))
            for each in report(sandbox, "sets", folder)]

    folder = sandbox.path("db")
    entityctl(sandbox, "restore", load_fixture(sandbox), folder)
    before = content()
    assert state() == (1100, 4)
    assert "entityctl checksum" in entityctl(sandbox, "verify", folder).stdout
    entityctl(sandbox, "checksum", folder)
    assert (state(), content()) == ((0, 0), before)

    with table(folder, "data/media") as media:
        key, chunk = media.items()[-1]
        media.put(key, flipped(chunk, 5, 0))
    assert "key 1: a chunk of manual" in entityctl(sandbox, "verify", folder, status=1).stdout
