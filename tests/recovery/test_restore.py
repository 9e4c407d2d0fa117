"""A snapshot and an archive give the database of any later moment, or a refusal that says why."""

import json
import random
import re
import shutil
from types import SimpleNamespace

import pytest

from faults.control import Clock
from harness import Database, Server, dataclass, model
from harness.cluster import dump
from harness.database import write_settings
from harness.gateway import Cgi
from recovery.stories import MODEL, Story, frame_ends, last_good, moment


def tables(sandbox, dir):
    """All of data/, but for what each copy has of its own."""
    text = dump(SimpleNamespace(sandbox=sandbox, path=dir), "data")
    return [table for table in text.split("VERSION=") if "\ndatabase=meta\n" not in table]


def test_every_kind_of_write_is_replayed_to_the_byte(story, sandbox):
    db, snapshot = story.db, story.snapshot()
    chance = random.Random(1)
    db.ctl("import", "Pet", db.file([{"name": chance.randbytes(100).hex()} for _ in range(9000)]))
    db.ctl("user add", "ada", "--role=admin", input="a long password\n")
    db.ctl("run", "-", input='ds.Pet:query("ID > 8000"):drop()')
    db.ctl("migrate", "--model", db.file(model(
        dataclass("Pet", name={"type": "string", "indexed": True}), dataclass("Toy"))))
    db.ctl("reindex")
    story.save("Rex")
    assert [(commit["written"], commit["deleted"]) for commit in story.listing()] == [
        (9000, 0), (0, 0), (0, 1000), (0, 0), (0, 0), (1, 0)]
    assert "P" in dict(frame_ends(story.files()[0].read_bytes()))

    result = story.restore(snapshot)
    assert "position 6, with 6 commits from the archive" in result.stderr
    assert "warning" not in result.stderr
    assert tables(sandbox, result.dir) == tables(sandbox, db.path)
    assert story.ctl("model", result.dir).stdout == db.ctl("model").stdout
    identities = {json.loads(story.ctl("stats", dir, "--json").stdout)["identity"]
                  for dir in (db.path, snapshot, result.dir)}
    assert len(identities) == 3


@pytest.mark.once
def test_a_dataclass_that_is_removed_counts_as_deleted(sandbox):
    story = Story(sandbox, model(dataclass("Pet"), dataclass("Toy")), {"Toy": [{}] * 7})
    story.db.ctl("migrate", "--model", story.db.file(model(dataclass("Pet"))), "--force")
    assert [commit["deleted"] for commit in story.listing()] == [7]


def test_a_moment_is_a_time_or_a_position(story):
    story.save("before")
    snapshot = story.snapshot()
    story.save("a", "b", "c")
    first, a, b, c = (commit["time"] for commit in story.listing())
    assert story.recovered(snapshot, "--until", b) == ["before", "a", "b"]
    assert story.recovered(snapshot, "--until", moment(b, -1)) == ["before", "a"]
    assert story.recovered(snapshot, "--until", moment(b, 7_200_000).replace("+00", "+02")) == [
        "before", "a", "b"]
    assert story.recovered(snapshot, "--before", 2) == ["before"]
    assert story.recovered(snapshot, "--before", 4) == ["before", "a", "b"]
    assert [commit["position"] for commit in story.listing("--since", a, "--until", b)] == [2, 3]

    for early in ["--until", moment(first, -1)], ["--before", 1]:
        assert f"before the snapshot, which stands at {first}" in story.refusal(
            snapshot, *early).stderr
    late = story.restore(snapshot, "--until", moment(c, 1))
    assert f"warning: the archive ends at {c}" in late.stderr and len(story.names(late.dir)) == 4
    assert "warning" not in story.restore(snapshot, "--until", c).stderr


@pytest.mark.once
@pytest.mark.parametrize("options, complaint", [
    ("--archive a --until 2026-03-09T14:30:05", "--until needs a zone"),
    ("--archive a --until 2026-03-09", "--until takes a time such as"),
    ("--archive a --until 2026-02-30T10:00Z", "--until takes a time such as"),
    ("--archive a --before 0", "--before takes a position"),
    ("--archive a --history 12", "--history takes an id"),
    ("--until 2026-03-09T14:30:05Z", "need --archive"),
])
def test_wrong_usage(story, options, complaint):
    assert complaint in story.ctl("restore", "x", "y", *options.split(), status=2).stderr


@pytest.mark.once
def test_the_listing_as_text(story):
    story.save("a")
    story.save_unarchived("b")
    story.save("c")
    time = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"
    assert re.fullmatch(
        rf"TIME\tPOSITION\tSIZE\tWRITTEN\tDELETED\n# History \w{{16}}, of {story.db.path}, since "
        rf"{time}\n{time}\t1\t\d+\t1\t0\n# Gap: before {time}, the database .*\n"
        rf"{time}\t2\t\d+\t1\t0\n", story.ctl("archive", "list", story.folder).stdout)
    assert "holds no archive" in story.ctl("archive", "list", story.db.path, status=1).stderr


@pytest.mark.once
def test_sets_of_the_snapshot_stay_valid(story, sandbox):
    story.save("a", "b")
    uri = Cgi(sandbox, story.db.path).get("/rest/Pet", method="entityset").ok()["__ENTITYSET"]
    snapshot = story.snapshot()
    Cgi(sandbox, story.db.path).post("/rest/Pet(1)", method="delete").ok()
    story.save("c")
    assert Cgi(sandbox, story.restore(snapshot).dir).get(uri).column("name") == [None, "b"]


def test_a_copy_that_is_cut_restores_to_its_last_whole_entry(story):
    snapshot = story.snapshot()
    story.save("a", "b")
    [file] = story.copy_of_archive().iterdir()
    content = file.read_bytes()
    opening, a, b = (end for _, end in frame_ends(content))
    for size, names in [(0, []), (opening - 1, []), (a - 1, []), (a, ["a"]), (a + 5, ["a"]),
                        (b - 1, ["a"])]:
        file.write_bytes(content[:size])
        result = story.restore(snapshot, folder=file.parent)
        assert story.names(result.dir) == names
        assert ("ends before the snapshot" in result.stderr) == (size < opening)


def test_damage_is_refused_and_leaves_the_database_as_it_was(story):
    snapshot = story.snapshot()
    story.save("a", "b", "c")
    [file], times = story.copy_of_archive().iterdir(), [c["time"] for c in story.listing()]
    content = bytearray(file.read_bytes())
    content[list(frame_ends(content))[1][1] + 3] ^= 0x40  # in the size, which then passes the end
    file.write_bytes(content)

    result = story.restore(snapshot, "--force", dir=story.db.path, folder=file.parent, status=1)
    assert f"{file} is damaged after byte" in result.stderr and last_good(result) == times[0]
    assert story.names(story.db.path) == ["a", "b", "c"]
    assert story.recovered(snapshot, "--until", times[0], folder=file.parent) == ["a"]
    assert "# Damage: " in story.ctl("archive", "list", file.parent).stdout


@pytest.mark.once
def test_an_archive_of_other_data_is_refused(story, sandbox):
    other, snapshot = Story(sandbox), story.snapshot()
    other.save("a")
    assert "belongs to other data" in story.refusal(snapshot, folder=other.folder).stderr
    assert "no file of the snapshot's history" in story.ctl(
        "archive", "prune", other.folder, snapshot, status=1).stderr
    assert "No such file" in story.refusal(snapshot, folder=sandbox.path("none")).stderr


@pytest.mark.once
def test_a_snapshot_from_before_the_archive_is_refused(sandbox):
    story = Story(sandbox)
    story.db.configure(archive="")
    early = story.snapshot()
    story.db.configure(archive=story.folder)
    story.save("a")
    assert "taken before archiving began" in story.refusal(early).stderr


@pytest.mark.once
def test_a_snapshot_never_writes_to_the_archive(story):
    story.save("a")
    snapshot = story.snapshot()
    before = {file: file.read_bytes() for file in story.files()}
    story.ctl("verify", snapshot)
    story.ctl("run", snapshot, "-", input="return #ds.Pet:all()")
    story.ctl("run", snapshot, "-", "--dry-run", input="ds.Pet:all():drop()")
    Cgi(story.sandbox, snapshot).get("/rest/Pet", method="entityset").ok()
    second = story.snapshot(snapshot)
    story.restore(snapshot)
    assert "writes to it are not archived" in story.ctl("reindex", snapshot).stderr
    assert {file: file.read_bytes() for file in story.files()} == before

    story.save("b")
    assert "has lost its place" in story.refusal(snapshot).stderr
    assert story.recovered(second) == ["a", "b"]


def test_archiving_goes_on_after_a_restore_in_place(story):
    story.folder = story.db.path / "archive"  # where a restore must not remove it
    story.db.configure(archive=story.folder)
    snapshot = story.snapshot()
    story.save("a", "mistake", "lost")
    abandoned, [old] = story.listing()[-1]["time"], story.listing(kind="history")
    middle = story.snapshot()
    story.restore(snapshot, "--force", "--before", 2, dir=story.db.path)
    story.save("b")
    newer = story.snapshot()
    story.save("c")

    assert story.recovered(newer) == story.recovered(snapshot) == ["a", "b", "c"]
    for options in ["--until", abandoned], ["--history", old["history"]]:
        assert story.recovered(snapshot, *options) == ["a", "mistake", "lost"]
    refusal = story.refusal(middle)
    assert "does not descend from this snapshot" in refusal.stderr
    assert story.recovered(middle, "--until", last_good(refusal)) == ["a", "mistake", "lost"]
    assert "does not descend" in story.refusal(newer, "--history", old["history"]).stderr


@pytest.mark.once
@pytest.mark.parametrize("how", ["restore", "cp"])
def test_a_second_database_does_not_mix_into_the_history(story, sandbox, how):
    snapshot = story.snapshot()
    story.save("a")
    side = story.restore(snapshot).dir if how == "restore" else shutil.copytree(
        story.db.path, sandbox.path("side"))
    story.save("side 1", dir=side)
    own, other = story.listing(kind="history")
    assert (other["parent"], other["position"], other["database"]) == (own["history"], 1, str(side))
    assert "warning" not in story.restore(snapshot, "--before", 2).stderr

    story.save("b")
    result = story.restore(snapshot)
    assert f"--history {other['history']} follows that one" in result.stderr
    assert story.names(result.dir) == ["a", "b"]

    story.save("side 2", dir=side)
    assert choices(story, snapshot) == [["a", "b"], ["a", "side 1", "side 2"]]


def choices(story, snapshot):
    """What the histories give between which a restore refuses to choose."""
    return [story.recovered(snapshot, "--history", history)
            for history in re.findall(r"--history (\w+)", story.refusal(snapshot).stderr)]


@pytest.mark.once
def test_a_copy_that_is_swapped_in_is_not_passed_over(story, sandbox):
    snapshot = story.snapshot()
    story.save("a", "mistake")
    new = story.restore(snapshot, "--before", 2).dir
    story.save("trial", dir=new)
    story.db.path.rename(sandbox.path("old"))
    new.rename(story.db.path)
    story.save("b")
    assert choices(story, snapshot) == [["a", "mistake"], ["a", "trial", "b"]]


@pytest.mark.once
def test_a_restore_in_place_is_followed_after_a_move_but_not_if_the_old_one_goes_on(story, sandbox):
    snapshot, clock = story.snapshot(), Clock(sandbox)
    story.save("a", "mistake")
    old = story.db.path.rename(sandbox.path("old"))
    story.restore(snapshot, "--before", 2, dir=story.db.path)
    story.save("b")
    story.db.path = story.db.path.rename(sandbox.path("moved"))
    clock.set(7200)
    story.save("c", env=clock.env)
    assert story.recovered(snapshot) == ["a", "b", "c"]
    clock.set(9000)
    story.save("stray", dir=old, env=clock.env)
    assert choices(story, snapshot) == [["a", "mistake", "stray"], ["a", "b", "c"]]


@pytest.mark.once
def test_a_recovery_on_a_machine_that_lacks_the_folder(story, sandbox):
    story.folder = sandbox.path("disk") / "archive"
    story.folder.parent.mkdir()
    story.db.configure(archive=story.folder)
    snapshot = story.snapshot()
    story.save("a")
    copy = story.copy_of_archive()
    shutil.rmtree(story.folder.parent)

    result = story.restore(snapshot, folder=copy)
    for said in result.stderr, story.ctl("check", result.dir).stderr:
        assert f"the archive setting names {story.folder}: No such file" in said
    assert Cgi(sandbox, result.dir).get("/rest/Pet").column("name") == ["a"]
    assert story.try_save("refused", result.dir).status == 507
    story.folder.parent.mkdir()
    story.save("b", dir=result.dir)
    assert len(story.listing()) == 1


@pytest.mark.once
def test_a_map_that_is_too_small_for_the_replay_names_the_file_to_change(sandbox):
    story = Story(sandbox, settings={"data_map_size": "1M"})
    snapshot = story.snapshot()
    story.db.configure(data_map_size="1G")
    story.db.ctl("import", "Pet", story.db.file([{"name": "x" * 3000}] * 1000))
    assert "the snapshot's own entityd.conf" in story.refusal(snapshot).stderr
    write_settings(snapshot, {"data_map_size": "1G"})
    assert len(story.recovered(snapshot)) == 1000


@pytest.mark.once
def test_unrelated_databases_may_share_a_folder(story, sandbox):
    other = Database(sandbox, MODEL, settings={"archive": story.folder})
    snapshots = story.snapshot(), story.snapshot(other.path)
    for name in "ab":
        story.save(name)
        story.save(name.upper(), dir=other.path)
    assert list(map(story.recovered, snapshots)) == [["a", "b"], ["A", "B"]]


@pytest.mark.once
def test_a_snapshot_of_a_database_in_use(story):
    server = Server(story.db)
    server.post("/rest/Pet", {"name": "a"}, method="update").ok()
    snapshot = story.snapshot()
    server.post("/rest/Pet", {"name": "b"}, method="update").ok()
    assert story.recovered(snapshot) == ["a", "b"]
    assert server.log.count(f"Archiving to {story.folder}") == 1
