"""verify finds damage of each kind, and the remedy that it names works."""

import random
import shutil
from struct import pack

import pytest

from harness import dataclass, model
from harness.archive import ITEMS, report, row_key, table
from harness.checksums import checksum, strip_checksums
from harness.files import entityctl
from harness.office import to_one

SHELF, ITEM = 1, 2
SET, LOGIN, UPLOAD, THROTTLE = b"\1", b"\2", b"\3", b"\4"
UNREADABLE = "its pages cannot be read"


def change(name, prefix, edit):
    """Replaces the first value under `prefix`."""
    def damage(folder, _):
        with table(folder, name) as entries:
            key, value = entries.items(prefix)[0]
            assert edit(value) != value
            entries.put(key, edit(value))
    return damage


def replace(name, prefix, old, new):
    return change(name, prefix, lambda value: value.replace(old, new, 1))


def cut(name, prefix=b""):
    return change(name, prefix, lambda value: value[:-1])


def overwrite(name, prefix, at, new):
    return change(name, prefix, lambda value: value[:at] + new + value[at + len(new):])


def rewrite_chunk(key, edit):
    """Changes a chunk of a column, and gives it the checksum that fits."""
    def damage(value):
        changed = bytearray(value[:-4])
        edit(changed)
        return bytes(changed) + checksum(bytes(changed), int.from_bytes(key, "big"))
    return change("data/columns", key, damage)


def drop(name, prefix=b""):
    def damage(folder, _):
        with table(folder, name) as entries:
            entries.delete(entries.items(prefix)[0][0])
    return damage


def put(name, key, value=b""):
    def damage(folder, _):
        with table(folder, name) as entries:
            entries.put(key, value)
    return damage


def in_set(name, make):
    """`make` is given the key of one of the archive's sets."""
    return lambda folder, sets: make(SET + bytes.fromhex(sets[name]))(folder, sets)


def row(*values):
    ends = [sum(map(len, values[:n + 1])) for n in range(len(values))]
    return pack(f"<IqH{len(values)}H", 1, 0, len(values), *ends) + b"".join(values)


def numbers(*each):
    return pack(f">{len(each)}H", *each)


def integer(n):
    return pack("BB", 0x81, n)


NEEDS_REINDEX = [
    ("indexes", "Item.name, row", "entry is missing", drop("data/indexes", numbers(ITEM, 1))),
    ("indexes", "Item.shelfCode+price+name", "is missing", drop("data/indexes", numbers(ITEM, 6))),
    ("indexes", "Item.ID, row 5", "has an entry, but does not exist",
     put("data/indexes", numbers(ITEM, 0) + integer(5) + pack(">I", 5))),
    ("indexes", "Item.ID, row 6", "a value that it does not hold",
     put("data/indexes", numbers(ITEM, 0) + integer(5) + pack(">I", 6))),
    ("indexes", "Item", "belongs to no index", put("data/indexes", numbers(ITEM, 7, 0, 0, 1))),
    ("indexes", "dataclass 9", "the model lacks", put("data/indexes", numbers(9, 0, 0, 0, 1))),
    ("live", "Item, row 1", "marked as deleted", overwrite("data/live", numbers(ITEM), 0, b"\xdc")),
    ("live", "Item, row 5", "marked as live", overwrite("data/live", numbers(ITEM), 0, b"\xfe")),
    ("live", "Shelf", "malformed", cut("data/live")),
    ("columns", "Item.ID", "checksum", overwrite("data/columns", numbers(ITEM, 1), 63, b"x")),
    ("columns", "Item.ID, row 3", "differs",
     rewrite_chunk(numbers(ITEM, 1, 0, 0), lambda chunk: chunk.__setitem__(57 + 2 * 3, 77))),
    ("columns", "Item.ID, row 5", "deleted",
     rewrite_chunk(numbers(ITEM, 1, 0, 0), lambda chunk: chunk.__setitem__(0, chunk[0] | 1 << 5))),
    ("columns", "Item.name, row 1", "differs", drop("data/columns", numbers(ITEM, 2))),
    ("columns", "Item.ID", "wrong size", cut("data/columns")),
    ("columns", "Item.ID", "chunk 2", put("data/columns", numbers(ITEM, 1, 0, 2), bytes(3584))),
    ("columns", "Item", "no column", put("data/columns", numbers(ITEM, 99, 0, 0), bytes(3584))),
    ("columns", "Item", "no column", put("data/columns", numbers(ITEM, 14, 0, 0), bytes(3584))),
    ("live", "Item", "malformed", put("data/live", numbers(ITEM, 65535, 0))),
    ("counters", "Shelf", "count is 9, but it has 3", overwrite("data/counters", b"", 4, b"\x09")),
    ("counters", "Shelf", "last row id is 2, but row 3", overwrite("data/counters", b"", 0, b"\2")),
    ("counters", "Item.ID", "stands at 0, but 1099", drop("data/counters", numbers(ITEM, 1))),
    ("counters", "Shelf", "malformed", cut("data/counters")),
    ("counters", "Shelf", "malformed", put("data/counters", numbers(SHELF, 2), bytes(8))),
]

NEEDS_NEW_SETS = [
    ("sets", "missing, malformed", in_set("ordered", lambda key: drop("sets/parts", key))),
    ("sets", "missing, malformed", in_set("runs", lambda key: cut("sets/parts", key))),
    ("sets", "missing, malformed",
     in_set("scattered", lambda key: overwrite("sets/parts", key, 24, b"\x06"))),
    ("sets", "a row that never existed",
     in_set("ordered", lambda key: overwrite("sets/parts", key, 0, pack("<I", 1101)))),
    ("sets", "a row that never existed",
     in_set("ordered", lambda key: overwrite("sets/parts", key, 0, bytes(4)))),
    ("sets", "more parts", in_set("runs", lambda key: put("sets/parts", key + b"\xff"))),
    ("sets", "more parts",
     in_set("empty", lambda key: put("sets/parts", key + pack(">IB", 1, 0), pack("<I", 1)))),
    ("sets", "header", in_set("runs", lambda key: cut("sets/leases", key))),
    ("sets", "dataclass never existed",
     in_set("empty", lambda key: replace("sets/leases", key, b"ann\2", b"ann\3"))),
    ("leases", "cannot be decoded", change("sets/leases", SET, lambda value: value[:9])),
    ("leases", "belongs to no entity set", in_set("runs", lambda key: drop("sets/leases", key))),
    ("leases", "missing from the expiry index", drop("sets/expiry")),
    ("leases", "expiry index belongs to no lease", put("sets/expiry", bytes(8) + SET + bytes(16))),
    ("leases", "missing from its owner's index", drop("sets/owners")),
    ("leases", "owners' index belongs to no", put("sets/owners", SET + b"\1x" + bytes(16))),
    ("leases", "not counted", drop("sets/usage")),
    ("leases", "usage of user:ann differs", overwrite("sets/usage", SET + b"\x08", 0, b"\x09")),
    ("leases", "usage of all owners differs", cut("sets/usage")),
    ("leases", "this login", cut("sets/leases", LOGIN)),
    ("leases", "this upload", drop("sets/parts", UPLOAD)),
    ("leases", "count of failures", cut("sets/leases", THROTTLE)),
    ("leases", "this upload", change("sets/parts", UPLOAD, lambda value: value + bytes(5000))),
    ("locks", "dataclass 9 is locked", put("sets/locks", row_key(9, 1), bytes(16))),
    ("locks", "dataclass 0 is locked", put("sets/locks", row_key(0, 1), bytes(16))),
    ("locks", "cannot be decoded", cut("sets/locks")),
    ("locks", "never existed", put("sets/locks", row_key(ITEM, 1101), bytes(16))),
]

NEEDS_RESTORE = [
    ("rows", 'Shelf, row 1, key like "a": it cannot be decoded', cut("data/rows")),
    ("rows", 'Shelf, row 1, key like "a": it cannot be decoded',
     overwrite("data/rows", b"", 0, bytes(4))),
    ("rows", "Shelf.name, row 1", replace("data/rows", b"", b"Attic", b"Att\xffc")),
    ("rows", "Shelf.name, row 1", replace("data/rows", b"", b"Attic", b'Att"c')),
    ("rows", "Item.tiny, row 1: -129", replace("data/rows", numbers(ITEM), b"-128", b"-129")),
    ("rows", "Item.price, row 1: -0.0", replace("data/rows", numbers(ITEM), b"-0.1", b"-0.0")),
    ("rows", "Item.made, row 1", replace("data/rows", numbers(ITEM), b"01-01!", b"02-30!")),
    ("rows", "Item.extra, row 1", replace("data/rows", numbers(ITEM), b"null,", b"null;")),
    ("rows", "Item.photo, row 1", replace("data/rows", numbers(ITEM), b'"size"', b'"sise"')),
    ("rows", "not_null", put("data/rows", row_key(SHELF, 1), row(b'"a"'))),
    ("rows", "no attribute", put("data/rows", row_key(SHELF, 1), row(b'"a"', b'"Attic"', b"1"))),
    ("rows", "no valid id", put("data/rows", row_key(SHELF, 0), row(b'"z"', b'"Zero"'))),
    ("rows", "dataclass 9", put("data/rows", row_key(9, 1), row(b"1"))),
    ("media", "Item, row 1, key 1: a chunk of photo is missing", drop("data/media")),
    ("media", "Item, row 1, key 1: a chunk of photo is missing", cut("data/media")),
    ("media", "row 5: a chunk belongs to no", put("data/media", numbers(ITEM, 0, 5, 14, 0, 0))),
    ("media", "row 1: a chunk belongs to no", put("data/media", numbers(ITEM, 0, 1, 14, 0, 1))),
    ("media", "row 1: a chunk belongs to no", put("data/media", numbers(ITEM, 0, 1, 99, 0, 0))),
    ("media", "row 1: a chunk belongs to no", put("data/media", numbers(ITEM, 0, 1, 2, 0, 0))),
    ("media", "row 2: a chunk belongs to no", put("data/media", numbers(ITEM, 0, 2, 14, 0, 0))),
    ("accounts", "user ann cannot be decoded", put("data/accounts", b"uann", b"short")),
    ("accounts", "user ann has a hash", replace("data/accounts", b"u", b"$argon", b"$orgon")),
    ("accounts", "key robot has a hash", drop("data/accounts", b"h")),
    ("accounts", "names the key robot", drop("data/accounts", b"k")),
    ("accounts", "no known kind", put("data/accounts", b"x")),
    ("files", "model cannot be read", cut("data/meta", b"model")),
    ("files", "no identity", drop("data/meta", b"identity")),
    ("files", "highest_dataclass", put("data/meta", b"highest_dataclass", b"\1\0")),
    ("files", "highest_dataclass is missing", drop("data/meta", b"highest_dataclass")),
    ("files", "time of the snapshot", put("data/meta", b"snapshot", bytes(7))),
]


@pytest.fixture
def bare(copy):
    """Without checksums, which would find most damage before the checks under test."""
    return strip_checksums(copy)


def check_finding(sandbox, folder, area, advice, *words):
    result = entityctl(sandbox, "verify", folder, status=1)
    assert any(line.startswith(f"{area}: ") and all(word in line for word in words)
               for line in result.stdout.splitlines()), result.stdout
    assert advice in result.stderr


def test_a_sound_database_passes_live_and_as_a_snapshot(archive, sandbox):
    expected = {"ok": True, "entities": len(ITEMS), "sets": 4, "entitiesWithoutChecksums": 0,
                "setsWithoutChecksums": 0, "damage": {}, "notes": []}
    assert report(sandbox, "verify", archive.db.path) == expected
    assert report(sandbox, "verify", archive.snapshot) == expected
    assert archive.db.ctl("verify").stdout == "No damage. Entities: 1100. Entity sets: 4.\n"


@pytest.mark.parametrize("area, place, what, damage", NEEDS_REINDEX)
def test_reindex_mends_what_is_derived(archive, sandbox, copy, area, place, what, damage):
    damage(copy, archive.sets)
    check_finding(sandbox, copy, area, "reindex", place, what)
    entityctl(sandbox, "reindex", copy)
    entityctl(sandbox, "verify", copy)


@pytest.mark.parametrize("area, what, damage", NEEDS_NEW_SETS)
def test_damaged_sets_can_be_given_up(archive, sandbox, bare, area, what, damage):
    damage(bare, archive.sets)
    check_finding(sandbox, bare, area, f"remove {bare}/sets", what)
    shutil.rmtree(bare / "sets")
    assert "makes it anew" in entityctl(sandbox, "verify", bare, status=1).stderr
    entityctl(sandbox, "reindex", bare)
    assert report(sandbox, "verify", bare)["sets"] == 0


@pytest.mark.parametrize("area, what, damage", NEEDS_RESTORE)
def test_other_damage_needs_a_restore(archive, sandbox, bare, area, what, damage):
    damage(bare, archive.sets)
    check_finding(sandbox, bare, area, "restore a snapshot", what)


@pytest.mark.parametrize("values, what", [
    ((b'"a"', b'"Cellar"'), "Shelf.code is unique, but rows 1 and 4"),
    ((b'"b"', '"ÁTTIC"'.encode()), "Shelf.name is unique, but rows 1 and 4"),
    ((b'"b"', b'"' + b"LONG " * 50 + b'two"'), "Shelf.name is unique, but rows 3 and 4")])
def test_duplicates_are_found_though_the_indexes_agree(sandbox, copy, values, what):
    put("data/rows", row_key(SHELF, 4), row(*values))(copy, None)
    entityctl(sandbox, "reindex", copy)
    check_finding(sandbox, copy, "rows", "restore a snapshot", what)


def test_reindex_changes_nothing_if_a_row_is_unreadable(sandbox, copy):
    cut("data/rows", row_key(ITEM, 9))(copy, None)
    before = report(sandbox, "verify", copy, status=1)
    assert "Nothing was changed" in entityctl(sandbox, "reindex", copy, status=1).stderr
    assert report(sandbox, "verify", copy, status=1) == before


def test_all_damage_is_counted_and_the_first_is_listed(sandbox, copy):
    drop("data/live", numbers(ITEM))(copy, None)
    verdict = report(sandbox, "verify", copy, status=1)
    assert (verdict["ok"], list(verdict["damage"])) == (False, ["live"])
    assert (verdict["damage"]["live"]["count"], len(verdict["damage"]["live"]["findings"])) == (
        1097, 20)
    assert entityctl(sandbox, "verify", copy, status=1).stdout.endswith("live: and 1077 more\n")


def test_stored_bytes_do_not_reach_the_terminal(sandbox, bare):
    replace("data/rows", b"", b"Attic", b"\x1b[2J\xff")(bare, None)
    assert r'"\x1B[2J\xFF"' in entityctl(sandbox, "verify", bare, status=1).stdout
    assert "\x1b[2J\ufffd" in report(sandbox, "verify", bare, status=1)[
        "damage"]["rows"]["findings"][0]


def test_a_foreign_key_that_leads_nowhere_is_only_a_note(database):
    db = database(model(dataclass("Node", upID="long", up=to_one("Node", "upID", "cascade"))),
                  {"Node": [{"upID": 2}, {}, {"upID": 77}, {"upID": 78}]})
    verdict = report(db.sandbox, "verify", db.path)
    assert (verdict["ok"], verdict["notes"]) == (
        True, ["Node.up leads nowhere from 2 entities: there is no Node 77 for Node 3"])


@pytest.mark.parametrize("part", ["data", "sets"])
@pytest.mark.parametrize("size", [0, 100, 8192, 0.5])
def test_a_file_that_is_cut_short_is_damage(sandbox, copy, part, size):
    path = copy / part / "data.mdb"
    content = path.read_bytes()
    path.write_bytes(content[:size if size != 0.5 else len(content) // 2])
    assert "is damaged" in entityctl(sandbox, "verify", copy, status=1).stderr


def test_a_wrong_signpost_in_a_tree_is_damage(sandbox, copy):
    path, branch = copy / "data/data.mdb", 1
    content = bytearray(path.read_bytes())
    prefix = numbers(ITEM, 0) + b"\x82"
    at = next(found for page in range(8192, len(content), 4096)
              if content[page + 10] == branch and (found := content.find(prefix, page, page + 4096))
              > 0)
    content[at + len(prefix) - 1] = 1
    path.write_bytes(content)
    check_finding(sandbox, copy, "files", "restore a snapshot", "indexes do not form a sound tree")


@pytest.mark.parametrize("name", ["data/rows", "data/indexes", "data/accounts", "data/counters",
                                  "sets/leases", "sets/parts", "sets/owners", "sets/usage"])
def test_no_stored_bytes_crash_it(sandbox, copy, name):
    chance = random.Random(name)

    def mangle(content):
        at = chance.randrange(len(content) + 1)
        return content[:at] + chance.randbytes(chance.randrange(4)) + (
            content[at + 1:] if chance.random() < 0.7 else b"")

    for _ in range(3):
        with table(copy, name) as entries:
            for key, value in entries.items():
                entries.put(key, mangle(value))
                entries.put(mangle(key)[:511] or key, value)
        result = entityctl(sandbox, "verify", copy, status=1)
        assert "is damaged" in result.stderr and UNREADABLE not in result.stderr
