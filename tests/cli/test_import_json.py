"""The shapes of JSON that import takes, and what it does with keys, stamps and relations."""

import json
import os
import pty
import subprocess

import pytest

from harness import BUILD, Database, dataclass, model
from harness.files import PEOPLE, entities, exported, load, loaded, save
from harness.office import MODEL as OFFICE

ANN, BOB = {"ID": 4, "name": 'A]n}n "\\'}, {"ID": 9, "name": "Bøb", "extra": {"__ENTITIES": [1]}}


def page(*rows):
    keyed = [{"__KEY": str(row["ID"]), "__STAMP": 1, **row} for row in rows]
    return {"__entityModel": "Person", "__COUNT": 2, "__ENTITIES": keyed, "__SENT": len(rows)}


def lines(*values, end="\n"):
    return "".join(json.dumps(value, ensure_ascii=False) + end for value in values)


FORMS = {
    "array": [ANN, BOB],
    "indented": json.dumps([ANN, BOB], indent=2).replace("\n", "\r\n"),
    "object with one array": {"total": 2, "people": [ANN, BOB], "next": {"page": None}},
    "page": page(ANN, BOB),
    "pages one after another": "\ufeff" + lines(page(ANN)) + "\ufeff" + lines(page(BOB)),
    "array of pages": [page(ANN), page(BOB)],
    "holes": {"__ENTITIES": [{"__STAMP": 0}, ANN, None, BOB]},
    "lines": lines(ANN, BOB),
    "lines with crlf and gaps": lines(ANN, BOB, end="\r\n\r\n"),
    "utf-16": lines([ANN, BOB]).encode("utf-16"),
    "windows-1252": lines([ANN, BOB]).encode("cp1252"),
    "only __KEY": [{"__KEY": 4, "name": ANN["name"]}, {"__KEY": "9", **BOB, "ID": "9"}],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_entities(sandbox, form):
    assert loaded(sandbox, FORMS[form], name="data") == [ANN, BOB]


def test_a_lone_record_with_an_array_is_a_record(sandbox):
    assert loaded(sandbox, {"extra": [{"a": 1}]}) == [{"ID": 1, "extra": [{"a": 1}]}]


def test_several_files_and_standard_input_are_one_transaction(database):
    db = database(PEOPLE)
    first = save(db.sandbox, [ANN])
    said = db.ctl("import", "Person", first, "-", input="ID\nx\n", status=1).stderr
    assert "standard input, line 2, column 1" in said and entities(db) == []
    db.ctl("import", "Person", first, "-", input=lines(BOB))
    assert entities(db) == [ANN, BOB]


def test_stamps_and_timestamps_are_kept(database):
    db, when = database(PEOPLE), "2024-04-23T10:42:28.097Z"
    load(db, {"__ENTITIES": [{"__KEY": "1", "__TIMESTAMP": when, "__STAMP": 131},
                             {"__KEY": "2", "__TIMESTAMP": when, "__STAMP": 0}]})
    assert [(row["__STAMP"], row["__TIMESTAMP"])
            for row in exported(db.sandbox, db.path, "Person")] == [(131, when), (1, when)]


def test_counters_move_past_kept_keys_and_never_take_a_later_one(database):
    db = database(PEOPLE)
    load(db, [{"name": "a"}, {"ID": 1, "name": "b"}, {"ID": 50, "name": "c"}], "--update")
    load(db, "name,ID\nd,\ne,52\n")
    assert {row["name"]: row["ID"] for row in entities(db)} == {
        "a": 51, "b": 1, "c": 50, "d": 53, "e": 52}


def test_an_existing_key_needs_update_which_changes_only_what_is_given(database):
    db = database(PEOPLE, {"Person": [{"ID": 1, "name": "Ann", "zip": "1", "__STAMP": 7},
                                      {"ID": 2, "name": "Bob"}]})
    change = [{"ID": 3}, {"ID": 1, "zip": None, "visits": 2, "__STAMP": 1},
              {"ID": 2, "name": "Bob"}, {"ID": 3, "name": "Cyd"}]
    assert "Person already has the key 1. Give --update" in load(db, change, status=1)
    assert "Person: 1 added, 2 updated, 1 unchanged" in load(db, change, "--update")
    assert entities(db) == [{"ID": 1, "name": "Ann", "visits": 2}, {"ID": 2, "name": "Bob"},
                            {"ID": 3, "name": "Cyd"}]
    assert [row["__STAMP"] for row in exported(db.sandbox, db.path, "Person")] == [8, 1, 2]


def test_children_come_before_parents_in_every_spelling_of_a_relation(serve):
    stub = {"__deferred": {"uri": "/rest/Company[7]", "__KEY": "7"}}
    staff = [{"employerID": 7}, {"employer": 7}, {"employer": {"__KEY": 7}, "employerID": 7},
             {"employer": stub}, {"employer": None, "employerID": 7}, {"employer": None}]
    server = serve(OFFICE, {"Employee": staff, "Company": [
        {"ID": 7, "staff": {"__deferred": {"uri": "/rest/Company[7]/staff?$expand=staff"}}}]})
    assert server.get("/rest/Employee", filter="employer.ID = 7").column("ID") == [1, 2, 3, 4, 5]


def test_pages_saved_from_a_server_load_into_another(database, demo):
    db = database(json.loads(demo.db.ctl("model").stdout))
    pages = [save(db.sandbox, demo.get("/rest/Employee", top=1500, skip=skip).body)
             for skip in range(0, len(demo.db.rows["Employee"]), 1500)]
    command = "import", "Employee", "--ignore=fullName"
    assert "these pages hold 1500 of the" in db.ctl(*command, pages[0]).stderr
    assert "warning" not in db.ctl(*command, "--update", *pages).stderr
    assert db.ctl("export", "Employee").stdout == demo.db.ctl("export", "Employee").stdout


def test_what_a_file_cannot_carry_is_said(database):
    db = database(OFFICE)
    said = load(db, [{"name": "Ada", "photo": "[object Picture]"},
                     {"name": "Ben", "photo": {"__deferred": {"image": True}}}], into="Employee")
    assert "photo is left out of 2 entities" in said
    assert entities(db, "Employee") == [{"ID": 1, "name": "Ada"}, {"ID": 2, "name": "Ben"}]
    assert "born holds only dates, so 1 times of day" in load(
        database(PEOPLE), [{"born": "1963-02-01T00:00:00.000Z"}, {"born": "1963-01-31T23:00:00Z"}])


@pytest.fixture(scope="module")
def strict(module_sandbox):
    return Database(module_sandbox, model(dataclass(
        "Person", name={"type": "string", "maxLength": 3, "unique": True},
        age={"type": "word", "not_null": True}, photo="image", bossID="long",
        boss={"kind": "relatedEntity", "type": "Person", "foreignKey": "bossID"})))


@pytest.mark.parametrize("record, message", [
    ('{"age": "old"}', 'line 3, column 9: age: "old" is not a number'),
    ('{"age": 70000}', "line 3, column 9: age: 70000 is above 32767"),
    ('{"age": null}', "line 3, column 9: Person.age: null is not allowed"),
    ('{"name": "Bo"}', "line 3, column 1: Person.age: null is not allowed"),
    ('{"age": 1, "name": "Anne"}', "line 3, column 20: Person.name: 4 characters are more"),
    ('{"age": 1, "name": "ANN"}', "line 3, column 20: Person.name: another entity already has"),
    ('{"age": 1, "name": {}}', "line 3, column 20: name: an object is not text"),
    ('{"aeg": 1}', 'line 3, column 9: Person has no attribute "aeg" (the nearest is "age")'),
    ('{"__KEY": 5, "ID": 6}', '"__KEY" and "ID" give ID different values'),
    ('{"boss": 5, "bossID": 6}', '"boss" and "bossID" give bossID different values'),
    ('{"age": 1, "__STAMP": -1}', "A stamp is from 0 to"),
    ('{"age": 1, "photo": "me.png"}', "is written as data:TYPE;base64,CONTENT"),
    ('{"age": 1, "photo": "data:text/plain;base64,aGk="}', "this is not a picture"),
    ('{"__ERROR": [{"message": "no"}]}', "a server's error message"),
    ("7", "line 3, column 1: A record must be an object, not a number"),
    ('{"age": 1,}', "line 3, column 11: Invalid JSON"),
    ('{"name": "Bo}', "line 3, column 13: Invalid JSON"),
    ('{"age": 1} {"age": 2}', "line 3, column 12: A comma or a ] must follow a record"),
    ('{"age": 1},', "line 3, column 11: JSON allows no comma after the last record"),
    ('{"name": "\\ud800"}', "half a surrogate pair"),
    ('{"name": ' + "[" * 600 + "]" * 600 + "}", "nested more than 500 deep"),
])
def test_an_error_names_the_place_and_the_cause_and_nothing_is_kept(strict, record, message):
    assert message in load(strict, f'[\n{{"name": "Ann", "age": 1}},\n{record}\n]', status=1)
    assert entities(strict) == []


@pytest.mark.once
@pytest.mark.parametrize("whole", [
    '[{"age":1},{"age":2}]', '{"__COUNT":1,"__ENTITIES":[{"age":1}],"__SENT":1}',
    '{"people":[{"age":1}],"more":"no"}'])
def test_a_file_that_is_cut_anywhere_is_refused(strict, whole):
    for length in range(len(whole)):
        load(strict, whole[:length], name="cut.json", status=1)
    assert entities(strict) == []


def test_progress_shows_on_a_terminal_only(database):
    db = database(PEOPLE)
    path = save(db.sandbox, lines({"name": "x" * 100000}) * 100)
    assert db.ctl("import", "Person", path).stderr == "Person: 100 added\n"

    screen, terminal = pty.openpty()
    subprocess.run([BUILD / "entityctl", "import", db.path, "Person", path], stderr=terminal,
                   check=True, timeout=60)
    shown = b""
    while b"added" not in shown:
        shown += os.read(screen, 4096)
    os.close(terminal)
    os.close(screen)
    assert b"Importing: 41% of 9 MB" in shown and b"\r\x1b[KPerson: 100 added" in shown


def test_a_full_map_loses_nothing(database):
    db = database(PEOPLE, {"Person": [ANN]}, settings={"data_map_size": "1M"})
    assert "data_map_size" in load(db, lines({"name": "x" * 1000}) * 3000, status=1)
    assert entities(db) == [ANN]
