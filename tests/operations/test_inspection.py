"""stats and sets, reading without writing, and the man page."""

import os
import re
from datetime import datetime, timezone

import pytest

from harness import BUILD, ROOT, dataclass, model
from harness.archive import DELETED, files_of, make_set, report, table, whole_set
from harness.files import entityctl


def seconds_until(text):
    return (datetime.fromisoformat(text) - datetime.now(timezone.utc)).total_seconds()


def members_as_served(archive, name):
    return [{key: entity[key] for key in ("__STAMP", "__KEY") if key in entity}
            for entity in whole_set(archive.admin, "Item", archive.sets[name]).ok()["__ENTITIES"]]


def test_stats(archive, sandbox):
    live, stats = (report(sandbox, "stats", path) for path in (archive.db.path, archive.snapshot))
    assert stats["format"] == 1 and stats["identity"] != live["identity"]
    assert live["snapshot"] is None and -3600 < seconds_until(stats["snapshot"]) <= 0
    assert stats["dataClasses"] == live["dataClasses"] == {
        "Shelf": {"entities": 3, "lastRowId": 3}, "Item": {"entities": 1097, "lastRowId": 1100}}
    assert {kind: each["count"] for kind, each in stats["leases"].items()} == {
        "sets": 4, "logins": 1, "uploads": 2, "failedLogins": 1}
    assert stats["files"]["data"] == {
        "usedBytes": sum(each["bytes"] for name, each in stats["tables"].items()
                         if name.startswith("data/")),
        "fileBytes": (archive.snapshot / "data/data.mdb").stat().st_size, "mapBytes": 256 << 30}

    text = entityctl(sandbox, "stats", archive.snapshot).stdout
    assert f"format 1, a snapshot taken at {stats['snapshot'][:19]}Z\n" in text
    assert re.search(r"^  Item +1097 +1100$", text, re.M)


def test_sets_lists_each_with_its_holes(archive, sandbox):
    listed = {each.pop("id"): each for each in report(sandbox, "sets", archive.snapshot)}
    lines = [line.split("\t")
             for line in entityctl(sandbox, "sets", archive.snapshot).stdout.splitlines()]
    assert lines == [["ID", "DATACLASS", "SIZE", "HOLES", "EXPIRES", "OWNER"], *(
        [set_id, "Item", str(each["size"]), str(each["holes"]), each["expires"][:19] + "Z",
         "user:ann"] for set_id, each in listed.items())]
    assert all(3600 < seconds_until(each.pop("expires")) <= 7260 for each in listed.values())
    assert listed == {
        archive.sets[name]: {"dataClass": "Item", "size": size, "holes": holes, "timeout": 7200,
                             "ordered": name == "ordered", "owner": "user:ann"}
        for name, size, holes in [("ordered", 1100, 3), ("runs", 1098, 3), ("scattered", 12, 1),
                                  ("empty", 0, 0)]}


@pytest.mark.parametrize("name", ["ordered", "runs", "scattered", "empty"])
def test_the_members_of_a_set_are_those_that_are_served(archive, sandbox, name):
    served = members_as_served(archive, name)
    assert report(sandbox, "sets", archive.db.path, archive.sets[name])["members"] == served
    assert entityctl(sandbox, "sets", archive.snapshot, archive.sets[name].lower()).stdout == (
        "POSITION\tSTAMP\tKEY\n" + "".join(f"{n}\t{each['__STAMP']}\t{each.get('__KEY', '')}\n"
                                           for n, each in enumerate(served)))


def test_a_wrong_id_is_named(archive):
    assert f"no entity set {'0' * 32}" in archive.db.ctl("sets", "0" * 32, status=1).stderr
    assert '32 hex digits, not by "12"' in archive.db.ctl("sets", "12", status=2).stderr


def test_odd_keys_and_the_sets_of_a_removed_dataclass(serve, sandbox):
    other = dataclass("Other")
    server = serve(model(dataclass("Tag", key="text", text="string"), other),
                   {"Tag": [{"text": 'a\t"b"\n\x1b'}]})
    db, set_id = server.db, make_set(server, "Tag")
    assert db.ctl("sets", set_id).stdout.splitlines()[1:] == ['0\t1\ta\\x09"b"\\x0A\\x1B']
    assert report(sandbox, "sets", db.path, set_id)["members"][0]["__KEY"] == 'a\t"b"\n\x1b'

    db.ctl("migrate", "--model", db.file(model(other)), "--force")
    described = report(sandbox, "sets", db.path, set_id)
    assert (described["dataClass"], described["holes"], described["members"]) == (
        None, 1, [{"__STAMP": 0}])


def test_another_releases_derived_tables_are_not_trusted(archive, sandbox, copy):
    with table(copy, "data/meta") as meta:
        meta.put(b"derived", b"layout 0")
    with table(copy, "data/live") as live:
        for key, _ in live.items():
            live.put(key, b"in another layout")
    assert report(sandbox, "sets", copy, archive.sets["runs"])["holes"] == len(DELETED)
    assert "were not checked" in report(sandbox, "verify", copy)["notes"][0]
    entityctl(sandbox, "import", copy, "Item", input="{}")
    assert report(sandbox, "verify", copy)["notes"] == []


@pytest.mark.parametrize("medium", ["writable", "read-only", "read-only with lock files"])
def test_reading_a_snapshot_writes_nothing(archive, sandbox, copy, medium):
    user = []
    if "lock" in medium:
        for part in "data", "sets":
            sandbox.run("mdb_stat", copy / part)
    if "read-only" in medium:
        sandbox.run("chmod", "-R", "a-w", copy)
        sandbox.defer(sandbox.run, "chmod", "-R", "u+w", copy)
        user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        sandbox.run(*user, "touch", copy / "data/data.mdb.new", status=1)

    before, set_id = files_of(copy), archive.sets["ordered"]
    for command, *rest in (["verify"], ["stats"], ["sets"], ["sets", set_id], ["model"],
                           ["export", "Item"], ["export", "Item", "--set", set_id]):
        assert sandbox.run(*user, BUILD / "entityctl", command, copy, *rest).stdout == entityctl(
            sandbox, command, archive.snapshot, *rest).stdout
    for command in "snapshot", "restore":
        sandbox.run(*user, BUILD / "entityctl", command, copy, sandbox.path(command))
    assert files_of(copy) == before


@pytest.mark.once
def test_the_man_page_has_every_command_with_its_options(sandbox):
    def options(text):
        return set(re.findall(r"^ +(--[\w-]+)", text, re.M))

    result = sandbox.run("man", "--warnings", "-l", ROOT / "deploy/man/entityctl.1",
                         env={"MANWIDTH": "400", "LC_ALL": "C"})
    assert result.stderr == ""
    sections = dict(re.findall(r"^(?:   )?(INPUT FILES|[a-z][a-z ]*[a-z]).*\n((?:(?:    .*)?\n)*)",
                               result.stdout, re.M))
    listed = re.findall(r"^  (\w+(?: \w+)?)  ", entityctl(sandbox, "--help").stdout, re.M)
    assert len(listed) >= 18
    for command in listed:
        text = sections[command] + sections["INPUT FILES"] * ("INPUT FILES" in sections[command])
        assert options(text) == options(entityctl(sandbox, *command.split(), "--help").stdout)
