"""export, and that import reads it back unchanged."""

import base64
import csv
import io
import json
from datetime import datetime

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from harness import Database, Sandbox, dataclass, model
from harness.files import DATE, PEOPLE, entities, entityctl, exported, load, save
from harness.office import MODEL as OFFICE

FORMATS = ["json", "jsonl", "csv"]

EVERYTHING = model(dataclass(
    "Thing", key="code", code="string", text="string", hidden={"type": "string", "exposed": False},
    flag="bool", small="word", large="long64", real="number", day=DATE, instant="date",
    span="duration", id="uuid", tree="object", file="blob",
    parent={"kind": "relatedEntity", "type": "Thing"},
    **{"=odd; name": "string"}))

# Mostly what means something to a reader of tables, and now and then any character at all.
TEXT = st.lists(st.sampled_from([*"\"',;|\t\r\n =+-@\\\0\x1a\ufeff\u00a0[{", "null", "sep=", "1",
                                 "1,234", "03/04/1990", "code", "text", "é"])
                | st.characters(blacklist_categories=["Cs"]), max_size=6).map("".join)
KEY = TEXT.filter(bool)
REAL = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, 12.5, -100.125])
TREE = st.recursive(st.none() | st.booleans() | st.integers() | TEXT,
                    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner,
                                                                                max_size=3),
                    max_leaves=5)
INSTANT = st.datetimes(min_value=datetime(1971, 1, 1)).map(
    lambda when: when.isoformat(timespec="milliseconds") + "Z")


def data_uri(content, kind="application/octet-stream"):
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


VALUES = {
    "text": TEXT, "hidden": TEXT, "=odd; name": TEXT, "parent": KEY, "flag": st.booleans(),
    "small": st.integers(-2**15, 2**15 - 1), "large": st.integers(-2**63, 2**63 - 1), "real": REAL,
    "day": st.dates().map(str), "instant": INSTANT, "span": st.integers(0, 10**12),
    "id": st.uuids().map(lambda id: id.hex.upper()), "tree": st.lists(TREE, max_size=2),
    "file": st.binary(max_size=8).map(lambda content: data_uri(b"\1" * bool(content) + content)),
}
THING = st.fixed_dictionaries({
    "code": KEY, "__STAMP": st.integers(1, 2**32 - 1), "__TIMESTAMP": INSTANT,
    **{name: st.none() | values for name, values in VALUES.items()}})


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=40, derandomize=True, database=None, deadline=None,
          suppress_health_check=list(HealthCheck))
@given(things=st.lists(THING, max_size=12, unique_by=lambda thing: thing["code"]))
@example(things=[])
def test_export_then_import_changes_nothing(form, things):
    with Sandbox() as sandbox:
        first, second = Database(sandbox, EVERYTHING), Database(sandbox, EVERYTHING)
        load(first, things, into="Thing")
        text = first.ctl("export", "Thing", "--format", form, input=b"").stdout
        assert load(second, text, name=f"things.{form}", into="Thing") == (
            f"Thing: {len(things)} added\n")
        for row, thing in zip(exported(sandbox, second.path, "Thing"), things, strict=True):
            assert {**row, "real": row["real"] and float(row["real"])} == thing


def test_csv_is_plain_for_other_readers_and_runs_no_formula(database):
    names = ["=1+1", "+1", "-1", "@a", "\t=1", " =1", "'=1", "a;=1", "", None, 'x"\ny']
    db = database(PEOPLE, {"Person": [{"name": name, "salary": -1.5, "born": "9!3!2021"}
                                      for name in names]})
    text = db.ctl("export", "Person", "--format", "csv", "--no-stamps").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["name"] for row in rows] == [
        "'=1+1", "'+1", "'-1", "'@a", "'\t=1", "' =1", "''=1", "a;=1", "", "", 'x"\ny']
    assert {(row["salary"], row["born"]) for row in rows} == {("-1.5", "2021-03-09")}
    assert '\n8,"a;=1",' in text and '\n9,"",' in text and "\n10,," in text
    assert db.ctl("export", "Person", "--format=csv", "--bom").stdout.startswith("\ufeffID,")


def test_a_row_of_the_columns_own_names_survives(database):
    names = model(dataclass("Person", key="a", a="string", b="string"))
    first, second = database(names, {"Person": [{"a": "a", "b": "b"}]}), database(names)
    load(second, first.ctl("export", "Person", "--format", "csv", "--no-stamps").stdout)
    assert entities(second) == [{"a": "a", "b": "b"}]


@pytest.mark.parametrize("form", FORMATS)
def test_pictures_and_blobs_come_along(database, serve, form):
    picture, contract = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 40, bytes(range(251)) * 99
    first = database(OFFICE, {"Employee": [{"photo": data_uri(picture, "image/png"),
                                            "contract": data_uri(contract)}]})
    text = first.ctl("export", "Employee", "--format", form).stdout
    server = serve(OFFICE, {"Employee": save(first.sandbox, text)})
    entity = server.get("/rest/Employee[1]").ok()
    assert server.get(entity["photo"]["__deferred"]["uri"]).body == picture
    assert server.get(entity["contract"]["__deferred"]["uri"]).body == contract

    assert "0 updated, 1 unchanged" in load(first, text, "--update", into="Employee")
    load(first, [{"ID": 1, "contract": data_uri(b"short")}], "--update", into="Employee")
    assert entities(first, "Employee") == [
        {"ID": 1, "photo": data_uri(picture, "image/png"), "contract": data_uri(b"short")}]


def test_a_set_is_exported_in_its_order_without_holes_also_from_a_snapshot(serve, sandbox):
    server = serve(OFFICE, {"Employee": [{"salary": salary} for salary in (5, 9, 1, 7, 8)]})
    url = server.get("/rest/Employee", filter="salary > 2", orderby="salary desc",
                     method="entityset").ok()["__ENTITYSET"]
    server.post("/rest/Employee[5]", method="delete").ok()
    result = server.db.ctl("export", "Employee", "--set", url)
    assert [row["ID"] for row in json.loads(result.stdout)] == [2, 4, 1]
    assert "1 deleted of the set's 4" in result.stderr

    snapshot = sandbox.path("snapshot")
    server.db.ctl("snapshot", snapshot)
    assert entityctl(sandbox, "export", snapshot, "Employee", "--set",
                     url[-32:].lower()).stdout == result.stdout
    assert "a set of Employee, not of Company" in server.db.ctl(
        "export", "Company", "--set", url, status=1).stderr
    assert "no entity set" in server.db.ctl("export", "Company", "--set", "0" * 32, status=1).stderr
