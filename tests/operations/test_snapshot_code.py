"""What snapshot, verify and restore do with code/."""

import shutil
import stat

import pytest

from harness import dataclass, model
from harness.archive import serve_restored, snapshot_of
from harness.files import entityctl

PETS = model(dataclass("Pet", name="string"))
CODE = {"Pet.lua": "return { functions = { feed = require 'a.b' } }", "lib/a/b.lua": "return next"}


def content(folder):
    return {str(path.relative_to(folder)): path.read_text()
            for path in folder.rglob("*") if path.is_file()}


def restore(db, snapshot):
    return entityctl(db.sandbox, "restore", snapshot, db.path, "--force").stderr


@pytest.fixture
def db(database):
    return database(PETS, code=CODE)


@pytest.fixture
def linked(db, sandbox):
    """The folder that the database's code/ has become a link to."""
    target = (db.path / "code").rename(sandbox.path("checkout"))
    (db.path / "code").symlink_to(target)
    (target / "README").write_text("notes")
    return target


def test_a_snapshot_has_its_own_private_copy(db, linked, sandbox):
    snapshot = snapshot_of(db)
    shutil.rmtree(linked)
    assert content(snapshot / "code") == CODE
    assert {stat.S_IMODE(path.lstat().st_mode) for path in snapshot.rglob("*")} == {0o600, 0o700}
    described, = serve_restored(sandbox, snapshot).get("/rest/$catalog/Pet").ok()["dataClasses"]
    assert [method["name"] for method in described["methods"]] == ["feed"]


def test_no_snapshot_is_taken_without_code_that_cannot_be_read(db, sandbox):
    (db.path / "code/Toy.lua").symlink_to("nowhere")
    target = sandbox.path("snapshot")
    assert "Toy.lua: No such file" in db.ctl("snapshot", target, status=1).stderr
    assert not target.exists()


def test_verify_notes_code_that_would_not_start(db, sandbox):
    assert "note" not in entityctl(sandbox, "verify", snapshot_of(db)).stdout
    db.write_code({"Toy.lua": "return {}"})
    said = entityctl(sandbox, "verify", snapshot_of(db)).stdout
    assert "note: entityd would refuse the code: code/Toy.lua:1: " in said and "No damage" in said


def test_the_same_code_stays_as_it_is(db, linked):
    assert "warning" not in restore(db, snapshot_of(db))
    assert (db.path / "code").readlink() == linked
    assert [path.name for path in db.path.glob("code*")] == ["code"]


def test_other_code_is_kept_aside_each_time(db, linked):
    snapshot = snapshot_of(db)
    db.write_code({"datastore.lua": "return {}"})
    assert f"has other code; the present code is kept as {db.path}/code.old\n" in restore(
        db, snapshot)
    db.write_code({"Pet.lua": "return {}"})
    assert "code.old.2\n" in restore(db, snapshot)

    assert content(db.path / "code") == CODE
    assert (db.path / "code.old").readlink() == linked
    assert content(linked) == {**CODE, "datastore.lua": "return {}", "README": "notes"}
    assert content(db.path / "code.old.2") == {**CODE, "Pet.lua": "return {}"}


def test_a_snapshot_without_code_leaves_none(database):
    db = database(PETS)
    snapshot = snapshot_of(db)
    db.write_code(CODE)
    assert "has no code, so no row filter or event will apply" in restore(db, snapshot)
    assert not (db.path / "code").exists() and content(db.path / "code.old") == CODE
