"""A pool of the first release and one of the present programs, on one database."""

from types import SimpleNamespace

import pytest

from harness import Pool, dataclass, model
from harness.archive import make_set, report, whole_set
from harness.files import entityctl
from harness.gateway import FastCgi
from harness.office import save
from harness.release import RELEASE

pytestmark = pytest.mark.once

MODEL = model(dataclass("Doc", title={"type": "string", "indexed": True}, file="blob"))


@pytest.fixture
def folder(sandbox, database):
    path = sandbox.path("old")
    sandbox.run(RELEASE / "build/entityctl", "init", path, "--open", "--model",
                database(MODEL).file(MODEL))
    return path


def start(sandbox, folder, **options):
    pool = Pool(sandbox, folder, **options)
    client = FastCgi(sandbox, pool.address)
    client.get("/rest/$health").ok()
    return SimpleNamespace(pool=pool, client=client)


def start_old(sandbox, folder):
    return start(sandbox, folder, program=RELEASE / "build/entityd")


def hand_over(writer, reader, title):
    """What the one has written, the other reads, changes and deletes."""
    uploads = [writer.post("/rest/$upload", title * size).ok() for size in (1, 5000)]
    first, second = save(writer, "Doc", [{"title": title, "file": uploads[0]}] * 2).column()
    set_id = make_set(writer, "Doc", filter=f"title = {title}", orderby="ID desc")
    assert reader.get(f"/rest/Doc({first})/file", binary=True).body == title.encode()
    save(reader, "Doc", {"__KEY": first, "file": uploads[1]}).ok()
    reader.post(f"/rest/Doc({second})", method="delete").ok()
    assert whole_set(reader, "Doc", set_id).column() == [None, first]
    assert writer.get(f"/rest/Doc({first})/file", binary=True).body == title.encode() * 5000


def test_both_work_while_the_old_one_is_left_running(sandbox, folder):
    old, new = start_old(sandbox, folder), start(sandbox, folder)
    hand_over(old.client, new.client, "old")
    hand_over(new.client, old.client, "new")
    assert "first release" in entityctl(sandbox, "checksum", folder, status=1).stderr
    assert report(sandbox, "verify", folder)["entitiesWithoutChecksums"] == 2
    sandbox.run(RELEASE / "build/entityctl", "verify", folder)

    old.pool.stop()
    entityctl(sandbox, "checksum", folder)
    hand_over(new.client, new.client, "later")
    verdict = report(sandbox, "verify", folder)
    assert (verdict["entities"], verdict["entitiesWithoutChecksums"]) == (3, 0)


def test_an_old_pool_that_is_started_later_refuses_what_has_checksums(sandbox, folder):
    new = start(sandbox, folder)
    hand_over(new.client, new.client, "new")
    set_id, old = make_set(new.client, "Doc", orderby="ID"), start_old(sandbox, folder)
    for reply in (old.client.get("/rest/Doc(1)"),
                  save(old.client, "Doc", {"__KEY": 1, "title": "x"}),
                  old.client.post("/rest/Doc(1)/file", b"x"), whole_set(old.client, "Doc", set_id),
                  old.client.post("/rest/Doc(1)", method="delete")):
        assert reply.error[:2] == (500, 9003)
    key = save(old.client, "Doc", {"title": "old"}).ok()["__KEY"]
    old.client.post(f"/rest/Doc({key})/file", b"old").ok()
    assert new.client.get("/rest/Doc").column("title") == ["new", "old"]
    assert report(sandbox, "verify", folder)["entitiesWithoutChecksums"] == 1
