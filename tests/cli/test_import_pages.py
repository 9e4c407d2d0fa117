"""How full an import leaves its pages, and that it finds duplicates before it has an index."""

import re
from random import Random

import pytest

from harness import dataclass, model
from harness.archive import report, table
from harness.files import exported, save
from harness.gateway import Cgi

ROWS = 20_000


def leaves(database):
    report = database.sandbox.run("mdb_stat", "-s", "indexes", database.path / "data").stdout
    return int(re.search(r"Leaf pages: (\d+)", report)[1])


def test_scattered_inserts_after_an_import_split_few_pages(database):
    random = Random(1)

    def rows(count):
        return [{"name": f"{random.random():.{random.randrange(5, 15)}f}"} for _ in range(count)]

    db = database(model(dataclass("Row", indexes=[["name"]], name="string")), {"Row": rows(ROWS)})
    before = leaves(db)
    db.ctl("import", "Row", db.file(rows(ROWS // 50)))
    assert 260 < before < 310
    assert leaves(db) - before < before // 20


def fill(database, name):
    with table(database.path, name) as each:
        content = sum(10 + len(key) + len(value) for key, value in each.items())
    return content / report(database.sandbox, "stats", database.path)["tables"][name]["bytes"]


@pytest.mark.once
@pytest.mark.parametrize("order", ["ABC", "CBA", "CAB"])
@pytest.mark.parametrize("kind, note_size", [("long", 0), ("string", 400), ("uuid", 1150)])
def test_pages_are_full_in_any_order_and_with_any_key(database, order, kind, note_size):
    random = Random(1)
    keys = {"long": lambda n: n, "string": lambda n: f"k{random.random()}",
            "uuid": lambda n: f"{random.getrandbits(128):032X}"}
    db = database(model(*(dataclass(name, "id", **{
        "id": kind, "note": "string", "code": {"type": "long", "unique": True},
        "group": {"type": "long", "indexed": True}}) for name in "ABC")))
    for name in order:
        db.ctl("import", name, db.file([
            {"id": keys[kind](n), "note": "x" * note_size, "code": n * 7919 % 100_003,
             "group": n % 7} for n in range(1, 3 if name == "C" else 8000)]))
    assert fill(db, "data/rows") > 0.85 and fill(db, "data/indexes") > 0.8


NAMED = model(dataclass("Row", "id", id="string", name={"type": "string", "unique": True}))
MANY = [{"id": f"k{n * 37 % 1000}", "name": f"é{n}" if n % 2 else None} for n in range(1000)]


@pytest.mark.parametrize("stored", [0, 500], ids=["empty", "half stored"])
@pytest.mark.parametrize("last, message", [
    ({"id": "k999"}, 'key "k999"'), ({"id": "k963"}, 'The key "k963" comes twice'),
    ({"id": "new", "name": "E1"}, 'already has the value "E1"'),
    ({"id": "new", "name": "E999"}, 'already has the value "E999"')])
def test_duplicates_are_refused(database, stored, last, message):
    db = database(NAMED, {"Row": MANY[:stored]} if stored else {})
    assert message in db.ctl("import", "Row", db.file(MANY[stored:] + [last]), status=1).stderr
    db.ctl("import", "Row", db.file(MANY[stored:] + [{"id": "K999"}]))


@pytest.mark.parametrize("name", ["", "1", "9", "500", "999", "x" * 600])
def test_so_are_duplicates_after_rising_values(database, name):
    names = ["", None, *map(str, range(1000)), *["x" * 600] * (len(name) > 3)]
    rows = [{"id": str(n), "name": each} for n, each in enumerate(names)]
    db = database(NAMED)
    assert "already has the value" in db.ctl(
        "import", "Row", db.file([*rows, {"id": "last", "name": name}]), status=1).stderr
    db.ctl("import", "Row", db.file([*rows, {"id": "last", "name": "a"}]))


def test_updates_and_new_rows_see_each_others_values(sandbox, database):
    db = database(NAMED, {"Row": [{"id": "old", "name": "a"}]})

    def load(*records, status=0):
        db.ctl("import", "Row", "--update", db.file([*MANY, *records]), status=status)

    load({"id": "new", "name": "b"}, {"id": "old", "name": "B"}, status=1)
    load({"id": "old", "name": "b"}, {"id": "new", "name": "B"}, status=1)
    load({"id": "old", "name": "b"}, {"id": "new", "name": "a"}, {"id": "new", "name": "c"},
         {"id": "newer", "name": "a"})
    names = {row["id"]: row.get("name") for row in exported(sandbox, db.path, "Row")}
    assert (len(names), names["old"], names["new"], names["newer"]) == (1003, "b", "c", "a")


@pytest.mark.once
def test_more_entries_than_one_pass_over_the_rows_may_hold(sandbox, database):
    names = "abcd"
    db = database(model(dataclass("Row", **{
        name: {"type": "string", "indexed": True} for name in names})))
    lines = (",".join([f"{n * 7919 % 200_003:06}" + "x" * 190] * 4) for n in range(180_000))
    db.ctl("import", "Row", save(sandbox, "\n".join([",".join(names), *lines])))
    assert fill(db, "data/indexes") > 0.75
    Cgi(sandbox, db.path).post("/rest/Row", filter="ID > 100000", method="delete").ok()
    assert report(sandbox, "verify", db.path)["entities"] == 100_000
