"""Keyword indexes and those of objects under migrate, verify and reindex."""

from struct import pack

import pytest

from harness import Server, dataclass, model
from harness.archive import table
from harness.checksums import strip_checksums

KEYWORDS = {"type": "string", "keywordIndexed": True}
PROPERTIES = {"type": "object", "indexed": True}
ROWS = [{"note": f"all n{n}", "info": {"odd": n % 2 == 1}} for n in range(1, 601)]
NOTE, INFO = pack(">HH", 1, 0x8002), pack(">HH", 1, 0x8003)
ALL = NOTE + b"all\0"


def notes(**changes):
    described = {"note": KEYWORDS, "info": PROPERTIES, **changes}
    return model(dataclass("Note", **{name: rest for name, rest in described.items() if rest}))


def entries(db, prefix):
    with table(db.path, "data/indexes") as indexes:
        return indexes.items(prefix)


def migrate(db, wanted, *options):
    return db.ctl("migrate", "--model", db.file(wanted), *options).stdout.splitlines()


@pytest.fixture
def db(database):
    return database(notes(), {"Note": ROWS})


def test_the_layout(db):
    assert entries(db, ALL) == [(ALL + pack(">I", 1), pack("<I", 257) + b"\1" * 256),
                                (ALL + pack(">I", 258), pack("<I", 600) + b"\1" * 342)]
    assert entries(db, NOTE + b"n7\0") == [(NOTE + b"n7\0" + pack(">I", 7), b"")]
    assert entries(db, INFO)[0] == (INFO + b"\1odd\3\0" + pack(">I", 2),
                                    pack("<I", 600) + b"\2" * 299)


def test_migrate_removes_and_adds_them(db):
    before = entries(db, b"")
    assert migrate(db, notes(note="string", info="object")) == [
        "change Note.note: keywordIndexed is no longer true",
        "change Note.info: indexed is no longer true"]
    assert entries(db, NOTE) == entries(db, INFO) == []
    assert migrate(db, notes()) == ["change Note.note: keywordIndexed is true",
                                    "change Note.info: indexed is true"]
    assert entries(db, b"") == before


@pytest.mark.parametrize("changes, filter, count", [
    ({"note": None, "text": {**KEYWORDS, "renamedFrom": "note"}}, "text % n7", 1),
    ({"note": {**KEYWORDS, "maxLength": 6}}, "note % n7", 11),
    ({"note": {**KEYWORDS, "indexed": True}}, "note % all", 600),
    ({"note": None, "more": KEYWORDS}, "more % all", 0),
    ({"note": None}, "info.odd = true", 300),
    ({"info": KEYWORDS}, "note % all", 600)])
def test_they_follow_other_changes(db, changes, filter, count):
    migrate(db, notes(**changes), "--force")
    reply = Server(db).get("/rest/Note", filter=filter, querypath=True)
    assert reply.ok()["__COUNT"] == count and b" index)" in reply.body


def test_a_new_one_fills_its_pages_also_before_another_dataclass(database):
    def leaves():
        report = db.sandbox.run("mdb_stat", "-s", "indexes", db.path / "data").stdout
        return int(report.partition("Leaf pages:")[2].split()[0])

    rows = [{"note": " ".join(f"w{n * step % 1009}" for step in range(1, 41))}
            for n in range(10_000)]
    db = database(model(dataclass("Note", note="string"), dataclass("Next")),
                  {"Note": rows, "Next": [{}]})
    before = leaves()
    migrate(db, model(dataclass("Note", note=KEYWORDS), dataclass("Next")))
    size = sum(10 + len(key) + len(value) for key, value in entries(db, NOTE))
    assert (leaves() - before) * 4096 < size * 1.2 < 40 * len(rows) * 1.5


def block(first, last, steps, term=ALL):
    return term + pack(">I", first), pack("<I", last) + steps


MALFORMED = {
    "cut short": block(1, 257, b"\1" * 255), "a step of 0": block(1, 2, b"\1\0"),
    "an endless step": block(1, 2, b"\x81"), "a step too long": block(1, 2, b"\x81" * 9 + b"\0"),
    "past 32 bits": block(1, 0, b"\xff\xff\xff\xff\x0f"), "no steps": block(1, 1, b""),
    "too large": block(1, 3001, b"\1" * 3000), "row 0": block(0, 1, b"\1"),
    "half a number": (ALL + pack(">I", 1), b"\1\0")}
WRONG = {
    "row 3: its entries differ": block(1, 257, b"\1\2" + b"\1" * 253),
    "row 9: its entries differ": (NOTE + b"other\0" + pack(">I", 9), b""),
    "row 601: it has an entry, but does not exist": (ALL + pack(">I", 601), b""),
    "a block of its index is malformed": (ALL + pack(">I", 5), b""),
    "belongs to no index": (pack(">HH", 1, 0x8001) + b"x\0" + pack(">I", 1), b"")}


def put(db, key, value):
    with table(db.path, "data/indexes") as indexes:
        indexes.put(key, value)


def check_found_and_mended(db, finding):
    result = db.ctl("verify", status=1)
    assert finding in result.stdout and "reindex" in result.stdout + result.stderr
    db.ctl("reindex")
    db.ctl("verify")


@pytest.mark.parametrize("case", MALFORMED)
def test_a_malformed_block_is_an_error(db, case):
    put(db, *MALFORMED[case])
    server = Server(db)
    assert server.get("/rest/Note", filter="note % all").error[:2] == (500, 9003)
    if case != "row 0":
        assert server.post("/rest/Note[2]", method="delete").error[:2] == (500, 9003)
    assert server.get("/rest/Note", filter="note % n2").column() == ["2"]
    check_found_and_mended(db, "Note.note: a block of its index is malformed")
    assert server.get("/rest/Note", filter="note % all").ok()["__COUNT"] == 600


@pytest.mark.parametrize("finding", WRONG)
def test_verify_finds_wrong_entries(db, finding):
    put(db, *WRONG[finding])
    check_found_and_mended(db, finding)


def test_a_row_that_never_was_is_an_error(db):
    put(db, ALL + pack(">I", 2**32 - 1), b"")
    assert Server(db).get("/rest/Note", filter="note % all").error[:2] == (500, 9003)
    db.ctl("reindex")


def test_the_index_of_an_object_is_a_witness_for_a_row_without_a_checksum(db):
    strip_checksums(db.path)
    with table(db.path, "data/rows") as rows:
        key, value = rows.items(b"")[0]
        rows.put(key, value.replace(b"odd", b"old"))
    assert "Note.info, row 1: its entries differ" in db.ctl("verify", status=1).stdout
    assert "damaged" in db.ctl("checksum", status=1).stderr
    with table(db.path, "data/rows") as rows:
        rows.put(key, value)
