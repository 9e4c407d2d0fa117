"""docs/format.md is true, other tools can read what it describes, and its version is respected."""

import json
import re
import sys
import unicodedata
from datetime import datetime, timedelta, timezone
from hashlib import blake2b
from struct import calcsize, pack, unpack, unpack_from

import pytest

from harness import BUILD, ROOT, dataclass, model
from harness.archive import make_set, report, row_key, snapshot_of, table, whole_set
from harness.checksums import SET, checksum, id_seed, row_seed
from harness.files import entityctl, exported


def read(sandbox, *arguments, **options):
    result = sandbox.run(sys.executable, ROOT / "docs/examples/read_snapshot.py", *arguments,
                         **options)
    return [json.loads(line) for line in result.stdout.splitlines()]


def comparable(entities):
    """Without relations and media, which the server sends as links."""
    return [{name: value for name, value in entity.items()
             if name not in ("items", "twin", "shelf", "photo", "manual")} for entity in entities]


@pytest.mark.once
def test_the_example_reader_agrees_with_the_server(archive, sandbox):
    for name in "Shelf", "Item":
        served = archive.admin.get(f"/rest/{name}", top=2000).ok()["__ENTITIES"]
        assert comparable(read(sandbox, archive.snapshot, name)) == comparable(served)
    for set_id in archive.sets.values():
        served = whole_set(archive.admin, "Item", set_id).ok()["__ENTITIES"]
        assert comparable(read(sandbox, archive.snapshot, "--set", set_id)) == comparable(served)
    assert read(sandbox, archive.snapshot, "--set", archive.sets["runs"])[2] == {"__STAMP": 0}
    first, second = read(sandbox, archive.snapshot, "Item")[:2]
    assert (first["photo"]["type"], second["twin"]) == ("image/png", 1)


@pytest.mark.once
def test_the_example_reader_reads_dense_bitmaps_in_several_pieces(serve, sandbox):
    server = serve(model(dataclass("Tick", on="bool")),
                   {"Tick": [{"on": n % 13 == 0} for n in range(1, 67001)]})
    set_id = make_set(server, "Tick", filter="on = true")
    server.post("/rest/Tick(66300)", method="delete").ok()
    served = whole_set(server, "Tick", set_id).ok()["__ENTITIES"]
    assert len(served) == 67000 // 13 and served.count({"__STAMP": 0}) == 1
    assert read(sandbox, snapshot_of(server.db), "--set", set_id) == served


def fold(text):
    """Enough for text whose only marks are on Latin letters."""
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("œ", "oe")
    return "".join(c for c in letters if not unicodedata.combining(c)).encode()


def comparison_form(kind, fragment):
    """Folded text, the 64 bits of anything else, or None."""
    value = json.loads(fragment or b"null")
    if value is None or kind in ("string", "uuid"):
        return value and fold(value)
    if kind == "number":
        bits, = unpack(">Q", pack(">d", value))
        return bits ^ (2 ** 64 - 1) if value < 0 else bits | 2 ** 63
    if kind == "date":
        time = datetime.fromisoformat(value.strip("!")).replace(tzinfo=timezone.utc)
        value = (time - datetime.fromtimestamp(0, timezone.utc)) // timedelta(milliseconds=1)
    return value + 2 ** 63


def dictionary_entries(stored):
    """Each as its text and whether that is cut."""
    count, = unpack_from("<H", stored)
    added, text = stored[2 + 2 * count:], b""
    for shared, size in zip(stored[2:2 + count], stored[2 + count:]):
        text, added = text[:shared] + added[:size & 127], added[size & 127:]
        yield text, size > 127
    assert added == b""


def check_chunk(key, stored, forms):
    """`forms` has the rows that have a value, by their place in the chunk."""
    assert stored[-4:] == checksum(stored[:-4], int.from_bytes(key, "big"))
    assert int.from_bytes(stored[:56], "little") == sum(1 << n for n in forms)
    size = stored[56]
    codes = {n: int.from_bytes(stored[57 + size * n:][:size], "little") for n in forms}
    legend, distinct = stored[57 + 448 * size:-4], sorted(set(forms.values()))
    if isinstance(distinct[0], int):
        base, step = unpack("<QQ", legend)
        assert {n: base + code * step for n, code in codes.items()} == forms
        return
    assert {n: distinct[code] for n, code in codes.items()} == forms
    for whole, (text, is_cut) in zip(distinct, dictionary_entries(legend), strict=True):
        assert whole.startswith(text) and is_cut == (whole != text)


def integer_component(number):
    size = (max(number, ~number).bit_length() + 7) // 8
    tag = 0x7F - size if number < 0 else 0x80 + size
    return bytes([tag]) + (number % 256 ** size).to_bytes(size, "big")


def component(attribute, form, width):
    if form is None:
        return b"\0"
    if attribute["type"] == "uuid":
        return b"\1" + bytes.fromhex(form.decode()) + b"\1"
    if attribute["type"] == "string":
        text, room = form.replace(b"\1", b"\1\2").replace(b"\0", b"\1\1"), min(200, 440 // width)
        cut = b"\xff" + blake2b(form, digest_size=16).digest()[:4] + b"\xff"
        return b"\1" + text[:room] + (cut if len(text) > room else b"\0")
    if attribute["type"] == "number":
        return b"\1" * (form >> 56 <= 1) + b"\xfe" * (form >> 56 >= 0xFE) + pack(">Q", form)
    if attribute.get("simpleDate"):
        return integer_component((form - 2 ** 63) // 86_400_000) + b"\1"
    return integer_component(form - 2 ** 63)


def fragments(row):
    slots, = unpack_from("<H", row, 12)
    count, width = slots & 0x7FFF, "I" if slots & 0x8000 else "H"
    ends = (0, *unpack_from(f"<{count}{width}", row, 14))
    values = row[14 + calcsize(f"<{count}{width}"):]
    return {n + 1: values[ends[n]:ends[n + 1]] for n in range(count)}


def derive(described, rows, last_row):
    """The entries of a dataclass in the derived tables."""
    number, key = described["tableNumber"], described["key"][0]["name"]
    stored = {each["name"]: each for each in described["attributes"]
              if "fieldPos" in each and each["type"] not in ("object", "image", "blob")}
    indexes = [[key], *([name] for name, each in stored.items()
                        if each.get("indexed") and name != key),
               *([name] for name, each in stored.items() if each["kind"] == "relatedEntity"),
               *described.get("indexes", [])]
    forms = {name: {row: comparison_form(each["type"], values.get(each["fieldPos"]))
                    for row, values in rows.items()} for name, each in stored.items()}
    columns = {pack(">HHI", number, each["fieldPos"], chunk): {
        n: form for n in range(448) if (form := forms[name].get(448 * chunk + n)) is not None}
        for name, each in stored.items() for chunk in range((last_row + 1) // 448)}
    return {"live": {row_key(number, 0): sum(1 << row for row in rows).to_bytes(1024, "little")},
            "columns": {key: chunk for key, chunk in columns.items() if chunk},
            "indexes": {pack(">HH", number, n) + b"".join(
                component(stored[name], forms[name][row], len(index))
                for name in index) + pack(">I", row): b""
                for n, index in enumerate(indexes) for row in rows}}


def entries(folder, name, prefix=b""):
    with table(folder, name) as each:
        return dict(each.items(prefix))


@pytest.mark.once
def test_the_derived_tables_are_as_described(copy):
    meta = entries(copy, "data/meta")
    assert f"`{meta[b'derived'].decode().partition(' Unicode')[0]}`" in (
        ROOT / "docs/format.md").read_text()
    for described in json.loads(meta[b"model"])["dataClasses"]:
        prefix = pack(">H", described["tableNumber"])
        rows = {unpack(">HI", key)[1]: fragments(row)
                for key, row in entries(copy, "data/rows", prefix).items()}
        last_row, count = unpack("<II", entries(copy, "data/counters")[prefix + bytes(2)])
        assert count == len(rows) > 0
        derived = derive(described, rows, last_row)
        columns, chunks = derived.pop("columns"), entries(copy, "data/columns", prefix)
        # Which bits a signature has is left open.
        objects = [pack(">H", each["fieldPos"]) for each in described["attributes"]
                   if each["type"] == "object"]
        chunks = {key: stored for key, stored in chunks.items() if key[2:4] not in objects}
        assert chunks.keys() == columns.keys()
        for key, stored in chunks.items():
            check_chunk(key, stored, columns[key])
        for name, expected in derived.items():
            assert entries(copy, f"data/{name}", prefix) == expected


@pytest.mark.once
def test_checksums_are_as_described(copy):
    rows, parts = entries(copy, "data/rows"), entries(copy, "sets/parts")
    assert all(row[-4:] == checksum(row[:-4], row_seed(key)) for key, row in rows.items())

    def media_checksum(key, chunk):
        attribute, number = unpack(">HI", key[6:])
        content_id = json.loads(fragments(rows[key[:6]])[attribute])["id"]
        return checksum(chunk, id_seed(bytes.fromhex(content_id)) + number)

    assert entries(copy, "data/checksums") == {
        key: media_checksum(key, chunk) for key, chunk in entries(copy, "data/media").items()} != {}

    for key, lease in entries(copy, "sets/leases", SET).items():
        detail = lease[21 + lease[20]:-4]
        assert lease[-4:] == checksum(lease[:-4], id_seed(key[1:]))
        assert detail[7:] == b"".join(checksum(ids, unpack_from(">I", at, 17)[0])
                                      for at, ids in parts.items() if at[:17] == key and detail[6])

    uploads = {key: checksum(lease[21 + lease[20]:], id_seed(key[1:]))
               for key, lease in entries(copy, "sets/leases", b"\3").items()}
    assert uploads and entries(copy, "sets/checksums") == uploads | {
        key: checksum(chunk, id_seed(key[1:]) + unpack_from(">I", key, 17)[0])
        for key, chunk in parts.items() if key[:17] in uploads}


@pytest.mark.once
def test_secrets_are_stored_as_described(archive, copy):
    token, = archive.admin.cookies.values()
    assert b"\2" + blake2b(bytes.fromhex(token), digest_size=16).digest() in entries(
        copy, "sets/leases")
    assert entries(copy, "data/accounts")[
        b"h" + blake2b(archive.key.encode(), digest_size=32).digest()] == b"robot"


@pytest.mark.once
def test_the_page_names_every_table_and_every_key_of_meta(archive, sandbox, copy):
    names = [name.partition("/")[2] for name in report(sandbox, "stats", copy)["tables"]]
    names += [key.decode() for part in ("data", "sets") for key in entries(copy, f"{part}/meta")]
    assert set(names) <= set(re.findall(r"`(\w+)`", (ROOT / "docs/format.md").read_text()))


@pytest.mark.once
def test_lmdbs_own_tools_work_on_a_snapshot(archive, sandbox, copy):
    loaded, counts = sandbox.path("loaded"), {}
    for part in "data", "sets":
        (loaded / part).mkdir(parents=True)
        dump = sandbox.run("mdb_dump", "-a", copy / part).stdout
        sandbox.run("mdb_load", loaded / part, input=dump)
        counts.update({f"{part}/{name}": int(count) for name, count in re.findall(
            r"Status of (\w+)\n(?:.*\n)*?  Entries: (\d+)",
            sandbox.run("mdb_stat", "-a", copy / part).stdout)})
    assert counts == {name: each["entries"]
                      for name, each in report(sandbox, "stats", copy)["tables"].items()}
    assert report(sandbox, "verify", loaded) == report(sandbox, "verify", archive.snapshot)
    assert report(sandbox, "sets", loaded) == report(sandbox, "sets", archive.snapshot)
    assert exported(sandbox, loaded, "Item") == exported(sandbox, archive.snapshot, "Item")


@pytest.mark.parametrize("part, version, message", [
    ("data", b"2", "data has format version 2, but this release knows only version 1"),
    ("sets", b"10", "sets has format version 10, but this release knows only version 1"),
    ("data", None, "data is not an entityd database")])
def test_an_unknown_format_is_refused_untouched(sandbox, copy, part, version, message):
    with table(copy, f"{part}/meta") as meta:
        meta.put(b"format", version) if version else meta.delete(b"format")
    before = {path: path.read_bytes() for path in copy.glob("*/data.mdb")}
    for command, *rest in (["verify"], ["stats"], ["sets"], ["reindex"], ["export", "Item"],
                           ["import", "Item"], ["snapshot", sandbox.folder / "out"],
                           ["restore", sandbox.folder / "out"]):
        assert message in entityctl(sandbox, command, copy, *rest, input="{}", status=1).stderr
    assert message in sandbox.run(BUILD / "entityd", copy, "--listen", sandbox.path("pool"),
                                  status=1).stderr
    read(sandbox, copy, "--set", "0" * 32, status=1)
    assert {path: path.read_bytes() for path in before} == before
    assert not list(sandbox.folder.glob("out*"))
