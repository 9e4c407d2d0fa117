"""Whatever keeps a commit out of the archive either refuses it, or shows as a gap."""

import os

import pytest

from faults.control import Call, Clock, Disk, Effect, File
from harness import BUILD, Pool, Server, wait_until
from harness.gateway import FastCgi
from recovery.stories import frame_ends, last_good, moment

pytestmark = pytest.mark.once

HOUR = 3600


def save(client, name):
    return client.post("/rest/Pet", {"name": name}, method="update")


def switch_off_and_on(story):
    story.save_unarchived("b")


def lose_the_tail(story):
    story.save("b")
    os.truncate(story.files()[-1], story.files()[-1].stat().st_size - 20)


def lose_the_tail_but_not_the_size(story):
    size = story.files()[-1].stat().st_size
    story.save("b")
    content = story.files()[-1].read_bytes()
    story.files()[-1].write_bytes(content[:size].ljust(len(content), b"\0"))


@pytest.mark.parametrize("mishap, reason", [
    (switch_off_and_on, "changed without being archived"), (lose_the_tail, "had lost its end"),
    (lose_the_tail_but_not_the_size, "had lost its end")])
def test_a_gap_shows_everywhere_until_the_next_snapshot(story, mishap, reason):
    old = story.snapshot()
    story.save("a")
    mishap(story)
    new = story.sandbox.path("snapshot")
    said = story.db.ctl("snapshot", new).stderr
    assert "has a gap" in said and reason in said
    story.save("c")

    assert [reason in gap["message"] for gap in story.listing(kind="gap")] == [True]
    good = last_good(story.refusal(old))
    assert good == story.listing()[0]["time"]
    assert story.recovered(old, "--until", good) == ["a"]
    assert story.recovered(new) == ["a", "b", "c"]


def test_taking_the_setting_out_is_logged(story):
    story.save("a")
    story.db.configure(archive="")
    assert "The next write leaves a gap" in story.db.ctl("reindex").stderr
    assert "gap" not in story.db.ctl("reindex").stderr


def test_a_file_that_is_set_back_voids_no_commit(story):
    old, file = story.snapshot(), story.db.path / "data/data.mdb"
    earlier = file.read_bytes()
    story.save("a", "b")
    file.write_bytes(earlier)
    new = story.snapshot()
    story.save("c")
    refusal = story.refusal(old)
    assert "had been set back" in refusal.stderr
    assert story.recovered(old, "--until", last_good(refusal)) == ["a", "b"]
    assert story.recovered(new) == ["c"]


def test_a_snapshot_is_taken_though_archiving_cannot_begin(story, sandbox):
    story.db.configure(archive=sandbox.path("missing") / "archive")
    said = story.db.ctl("snapshot", sandbox.path("snapshot")).stderr
    assert "Cannot create" in said and "this snapshot has no place" in said


def test_another_folder_is_made_and_begins_with_a_gap(story, sandbox):
    story.save("a")
    story.folder = sandbox.path("other")
    story.db.configure(archive=story.folder)
    story.save("b")
    assert ["another folder" in gap["message"] for gap in story.listing(kind="gap")] == [True]


def test_a_snapshot_is_no_proof_that_nothing_was_missing_at_its_time(story):
    """As on a host that is behind, the data is older than the snapshot."""
    first = story.snapshot()
    story.save_unarchived("a")
    answered = moment()
    late = story.snapshot(first)
    story.save("b")
    assert moment(last_good(story.refusal(late, "--until", answered))) < answered


def test_an_idle_worker_notices_one_that_lacks_the_setting(story, sandbox):
    story.db.configure(archive="")
    old = FastCgi(sandbox, Pool(sandbox, story.db.path).address)
    story.db.configure(archive=story.folder)
    snapshot, pool = story.snapshot(), Pool(sandbox, story.db.path)
    pool.workers()
    save(old, "a").ok()
    wait_until(lambda: "has a gap" in pool.log, "the warning")
    assert "changed without being archived" in story.refusal(snapshot).stderr


def test_removing_the_file_in_use_is_a_gap(story):
    server, snapshot = Server(story.db), story.snapshot()
    save(server, "a").ok()
    story.files()[0].unlink()
    save(server, "b").ok()
    assert "had been removed" in server.log and "has a gap" in story.refusal(snapshot).stderr


@pytest.fixture
def hours(story, sandbox):
    """Three files with one commit each, and a snapshot before each file's commit."""
    clock, snapshots = Clock(sandbox), []
    for hour, name in enumerate("abc"):
        snapshots.append(story.snapshot())
        clock.set(2 * hour * HOUR)
        story.save(name, env=clock.env)
    assert len(story.files()) == 3
    return snapshots


def test_a_missing_file_is_noticed(story, hours):
    first, middle, last = story.files()
    last.unlink()
    assert "says that another follows" in story.restore(hours[0]).stderr
    assert last_good(story.refusal(hours[0], "--before", 4)) == story.listing()[-1]["time"]
    assert len(story.listing(kind="gap")) == 1
    first.unlink()
    assert "the commits from 1 to 1 are missing" in story.refusal(hours[0]).stderr
    assert story.recovered(hours[1]) == ["a", "b"]


def test_prune_removes_only_what_the_snapshot_covers(story, hours):
    def prune(snapshot, *options, status=0):
        return story.ctl("archive", "prune", story.folder, snapshot, *options, status=status).stderr

    files = story.files()
    assert "Removed 0 of 3" in prune(hours[0])
    assert "It would remove 2 of 3" in prune(hours[2], "--dry-run")
    assert "not a snapshot" in prune(story.db.path, status=1)
    assert story.files() == files
    prune(hours[1])
    assert story.files() == files[1:] and story.recovered(hours[1]) == ["a", "b", "c"]
    prune(story.snapshot())
    story.save("d")
    assert story.files() == files[2:] and not story.listing(kind="gap")


def test_a_full_file_is_followed_by_another(story):
    snapshot, db = story.snapshot(), story.db
    db.ctl("import", "Pet", db.file([{"name": os.urandom(9000).hex()} for _ in range(2000)]))
    story.save("a")
    assert [list(frame_ends(file.read_bytes()))[-1][0] for file in story.files()] == ["C", "E"]
    assert story.recovered(snapshot)[2000:] == ["a"]


def test_times_do_not_follow_a_clock_that_is_set_back(story, sandbox):
    clock = Clock(sandbox)
    story.save("a")
    clock.set(-HOUR)
    story.save("b", env=clock.env)
    a, b = story.listing()
    assert a["time"] == b["time"]


def test_a_missing_folder_refuses_writes_and_loses_nothing(story, sandbox):
    server, snapshot = Server(story.db), story.snapshot()
    save(server, "a").ok()
    away = story.folder.rename(sandbox.path("away"))
    reply = save(server, "refused")
    assert reply.error == (507, 9002) and f"Cannot open {story.folder}" in reply.message
    assert "cannot be archived" in story.db.ctl("reindex", status=1).stderr
    assert server.get("/rest/Pet", method="entityset").column("name") == ["a"]
    wait_until(lambda: "the archive is out of order" in server.log, "the warning")
    assert "out of order" in story.db.ctl("snapshot", sandbox.path("snapshot")).stderr
    server.stop()
    away.rename(story.folder)
    story.save("b")
    assert story.recovered(snapshot) == ["a", "b"]


FULL_DISK = """
    ctl=$1 db=$2 folder=$3 work=$4
    save() { echo "local pet = ds.Pet:new(); pet.name = '$1'; pet:save()" | "$ctl" run "$db" -; }
    mount -t tmpfs -o size=64k none "$folder"
    "$ctl" snapshot "$db" "$work/snapshot"
    save a
    ! "$ctl" import "$db" Pet "$5" || exit
    ! "$ctl" import "$db" Pet "$5" || exit
    mount -o remount,ro "$folder"
    ! save refused || exit
    mount -o remount,rw,size=1m "$folder"
    save b
    cp -r "$folder" "$work/archive"
"""


def test_a_full_or_read_only_disk_refuses_writes_and_loses_nothing(story, sandbox):
    (work := sandbox.path("work")).mkdir()
    story.folder.mkdir()
    rows = story.db.file([{"name": os.urandom(100_000).hex()}])
    said = sandbox.run("unshare", "-Urm", "sh", "-ec", FULL_DISK, "sh", BUILD / "entityctl",
                       story.db.path, story.folder, work, rows).stderr
    assert said.count("No space left on device") == 2 and "Read-only file system" in said
    assert story.names(story.db.path) == ["a", "b"]
    assert story.recovered(work / "snapshot", folder=work / "archive") == ["a", "b"]


def test_a_commit_that_fails_is_never_restored(story, sandbox):
    disk, snapshot = Disk(sandbox), story.snapshot()
    story.save("a")
    with disk.fault(File.data, Call.pages, Effect.full):
        assert [story.try_save("refused", env=disk.env).status for _ in range(4)] == [507] * 4
    assert len(story.files()) == 2 and story.recovered(snapshot) == ["a"]
    story.save("b")
    assert story.recovered(snapshot) == ["a", "b"]


def test_an_entry_whose_writer_was_killed_counts_only_until_the_database_is_used(story, sandbox):
    disk, snapshot = Disk(sandbox), story.snapshot()
    story.save("a")
    with disk.fault(File.data, Call.pages, Effect.kill):
        story.db.ctl("import", "Pet", story.db.file([{"name": "unanswered"}]), env=disk.env,
                     status=-9)
    time = story.listing()[-1]["time"]
    assert story.recovered(snapshot) == ["a", "unanswered"]

    pool = Pool(sandbox, story.db.path)
    wait_until(lambda: len(story.listing()) == 1, "an idle worker to void the entry")
    story.save("b")
    assert story.recovered(snapshot, "--until", time) == ["a"]
    assert story.recovered(snapshot) == ["a", "b"]
    assert "gap" not in pool.log
