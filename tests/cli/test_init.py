"""init --model, and init --from."""

import json

import pytest

from harness import dataclass, model
from harness.files import PEOPLE, attributes, entityctl, exported, save

MODEL = json.dumps(PEOPLE, indent=1)


def init(sandbox, *options, folder=None, status=0):
    folder = folder or sandbox.path("db")
    return folder, entityctl(sandbox, "init", folder, *options, status=status)


def test_a_new_database_is_private_and_tells_the_next_step(sandbox):
    folder, result = init(sandbox, "--model", save(sandbox, MODEL), folder=sandbox.folder / "my db")
    assert sorted(path.name for path in folder.iterdir()) == [
        "data", "entityd.conf", "roles.json", "sets"]
    assert [path for path in [folder, *folder.rglob("*")] if path.stat().st_mode & 0o077] == []
    assert f"entityctl user add '{folder}' NAME --role admin" in result.stderr


@pytest.mark.parametrize("content", [
    "\ufeff" + MODEL, MODEL.replace("\n", "\r\n"), MODEL.encode("utf-16"),
], ids=["mark", "crlf", "utf-16"])
def test_a_model_as_windows_saves_it(sandbox, content):
    clean = entityctl(sandbox, "model", save(sandbox, MODEL)).stdout
    folder, _ = init(sandbox, "--model", save(sandbox, content))
    assert entityctl(sandbox, "model", folder).stdout == clean


def test_settings_and_roles_as_windows_saves_them(serve):
    server = serve(PEOPLE, settings={"set_timeout": 60})
    for path in (server.db.path / "entityd.conf", server.db.path / "roles.json"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert server.reload()
    body = '\ufeff{\r\n"name": "Zoë"\r\n}\r\n'
    assert server.post("/rest/Person", body, method="update").ok()["name"] == "Zoë"


def test_the_printed_model_makes_the_same_database(sandbox, demo):
    printed = demo.db.ctl("model").stdout
    folder, result = init(sandbox, "--model", save(sandbox, printed))
    assert entityctl(sandbox, "model", folder).stdout == printed
    assert "warning" not in result.stderr


def test_a_saved_catalog_is_a_model(sandbox, demo):
    folder, _ = init(sandbox, "--model", save(sandbox, demo.get("/rest/$catalog/$all").body))
    assert attributes(entityctl(sandbox, "model", folder).stdout) == attributes(
        demo.db.ctl("model").stdout)


def test_nothing_is_overwritten(sandbox, database):
    db, other = database(PEOPLE), save(sandbox, model(dataclass("Pet")))
    assert "already holds a database" in db.ctl("init", "--model", other, status=1).stderr
    assert list(attributes(db.ctl("model").stdout)) == ["Person"]
    assert "is not empty" in init(sandbox, "--model", other, folder=other.parent,
                                  status=1)[1].stderr
    assert list(other.parent.iterdir()) == [other]


def test_what_a_killed_init_left_does_not_stand_in_the_way(sandbox):
    folder = sandbox.path("db")
    (folder / ".unfinished/data").mkdir(parents=True)
    init(sandbox, "--model", save(sandbox, MODEL), folder=folder)
    assert not (folder / ".unfinished").exists()
    assert exported(sandbox, folder, "Person") == []


@pytest.mark.parametrize("option, content, message", [
    ("--model", MODEL.replace('"number"', '"real"'), 'Person.salary: the type "real"'),
    ("--model", MODEL[:-9], "the text ends too soon"),
    ("--from", "id,day\n1,03/04/1990\n", "line 2, column 2: day: \"03/04/1990\" can be read"),
    ("--from", "id;price\n1;1,234\n", "--decimal point or --decimal comma"),
    ("--from", "1,Ann\n2,Bob\n", "looks like data rather than a header"),
    ("--from", "[]", "has no records to go by"),
])
def test_a_failure_leaves_nothing_behind(sandbox, option, content, message):
    folder, result = init(sandbox, option, save(sandbox, content), status=1)
    assert message in result.stderr
    assert not folder.exists()


def proposed(sandbox, files, *options):
    paths = [save(sandbox, content, name) for name, content in files.items()]
    folder, result = init(sandbox, "--from", *paths, *options)
    assert result.stdout == entityctl(sandbox, "model", folder).stdout
    return folder, result


COLUMNS = [  # header, cells, type, values
    ("count", ["1", "-2", ""], "long", [1, -2, None]),
    ("large", ["1", "9007199254740993", "3"], "long64", [1, 9007199254740993, 3]),
    ("huge", ["1", "12345678901234567890123", "3"], "string", None),
    ("price", ["1", "2.5", '"1,234.75"'], "number", [1, 2.5, 1234.75]),
    ("area", ["01234", "75001", "10115"], "string", None),
    ("dial", ["+33612345678", "+4930123", "+12025550100"], "string", None),
    ("zip", ["75001", "10115", "90210"], "string", None),
    ("article", ["12E3", "14E2", "7"], "string", None),
    ("host", ["192.168.100.200", "172.116.254.100", "100.100.100.100"], "string", None),
    ("release", ["1.2.10", "1.2.11", "2.1.12"], "string", None),
    ("member", ["yes", "No", "TRUE"], "bool", [True, False, True]),
    ("sex", ["F", "F", "F"], "string", None),
    ("born", ["03/04/1990", "25/12/1985", ""], "date", ["1990-04-03", "1985-12-25", None]),
    ("seen", ["2021-03-09 08:30", "2021-03-10", ""], "date",
     ["2021-03-09T08:30:00.000Z", "2021-03-10T00:00:00.000Z", None]),
    ("unused", ["", "", ""], "string", [None] * 3),
]


def test_types_are_the_narrowest_that_keep_every_value(sandbox):
    table = zip(*([header, *cells] for header, cells, *_ in COLUMNS))
    folder, result = proposed(sandbox, {"t.csv": "\n".join(map(",".join, table))})
    described, rows = attributes(result.stdout)["t"], exported(sandbox, folder, "t")
    assert {name: (described[name]["type"], [row[name] for row in rows])
            for name, *_ in COLUMNS} == {name: (kind, values or cells)
                                         for name, cells, kind, values in COLUMNS}


@pytest.mark.parametrize("content, key, values", [
    ("name,id\nAnn,7\nBob,9\n", "id", [7, 9]),
    ("name,id\nAnn,7.0\nBob,9.0\n", "id", [7, 9]),
    ("Code,name\nFR,France\nNO,Norway\n", "Code", ["FR", "NO"]),
    ("name,age\nAnn,7\nBob,9\n", "ID", [1, 2]),
    ("name,id\nAnn,7\nBob,7\n", "rowID", [1, 2]),
    ("name,id\nAnn,7\nBob,\n", "rowID", [1, 2]),
    ('{"__ENTITIES":[{"__KEY":"4","no":4},{"__STAMP":0},{"__KEY":"6","no":6}]}', "no", [4, 6]),
    ('{"__ENTITIES":[{"__KEY":"a","n":1},{"__KEY":"b","n":2}]}', "key", ["a", "b"]),
])
def test_the_key_is_a_column_that_tells_rows_apart_or_a_counter(sandbox, content, key, values):
    folder, result = proposed(sandbox, {"t.txt": content})
    assert json.loads(result.stdout)["dataClasses"][0]["key"] == [{"name": key}]
    assert [row[key] for row in exported(sandbox, folder, "t")] == values


def test_awkward_headers_become_usable_names(sandbox):
    content = "Staff list;;;;\n;;;;\nFirst Name;Größe (cm);%;first-name;x\nAnn;170,5;3;A;1\n"
    folder, _ = proposed(sandbox, {"staff 2021.csv": content}, "--ignore", "x")
    assert exported(sandbox, folder, "staff_2021", "--no-stamps") == [
        {"ID": 1, "First_Name": "Ann", "Größe_cm": 170.5, "unnamed": 3, "first_name_2": "A"}]


def test_a_stray_word_among_numbers_is_pointed_out(sandbox):
    files = {"t.csv": "name,age\nAnn,7\nBob,n/a\nCyd,9\n"}
    assert "kept as text because of line 3" in proposed(sandbox, files)[1].stderr
    folder, _ = proposed(sandbox, files, "--null", "n/a")
    assert [row["age"] for row in exported(sandbox, folder, "t")] == [7, None, 9]


def test_json_keeps_its_own_types_and_files_are_related(sandbox):
    people = [{"id": 1, "code": "12", "tags": ["a"], "company_id": 5, "born": "1990-04-03"},
              {"id": 2, "code": "13", "paid": True}]
    folder, result = proposed(sandbox, {"people.json": people, "companies.csv": "id,name\n5,A\n"})
    described = attributes(result.stdout)
    assert {name: each["type"] for name, each in described["people"].items()} == {
        "id": "long", "code": "string", "tags": "object", "company_id": "long", "born": "date",
        "paid": "bool", "company": "companies"}
    assert described["companies"]["people"]["path"] == "company"
    assert [{name: row[name] for name in person}
            for row, person in zip(exported(sandbox, folder, "people"), people)] == people
