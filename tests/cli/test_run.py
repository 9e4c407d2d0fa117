"""entityctl run."""

import json

import pytest

from harness import Database, Server, dataclass, model
from harness.files import entities, save

PETS = model(dataclass("Pet", name="string"))
ADD = "local pet = ds.Pet:new() pet.name = ... assert(pet:save().success) "
RULES = """return {
  functions = { shout = function(text) return text:upper() end },
  events = { validateSave = function(pet)
    if pet.name == "Bad" then return { message = "no" } end
  end },
  restrict = function() return ds.Pet:query("name != Hidden") end,
}"""


def run(db, source, *words, status=0):
    return db.ctl("run", "-", *words, input=source, status=status)


def names(db):
    return [pet["name"] for pet in entities(db, "Pet")]


@pytest.fixture(scope="module")
def shared(module_sandbox):
    """Without code. Nothing may be written to it."""
    return Database(module_sandbox, PETS, {"Pet": [{"name": "Rex"}]},
                    settings={"code_log_size": "1K", "code_seconds": 1, "code_memory": "4M"})


@pytest.mark.parametrize("source, words, printed", [
    ("return ds.Pet:get(1).name", [], '"Rex"\n'),
    ("local unused", [], ""),
    ("return { ... }", ["007", "é", "--", "-x"], '["007","é","-x"]\n'),
    ("return select('#', ...)", [], "0\n"),
    (r"return '\27[2J\u{9b}\127\u{a9}'", [], r'"\u001B[2J\u009B\u007F©"' + "\n"),
])
def test_the_result_is_printed_as_json(shared, source, words, printed):
    result = run(shared, source, *words)
    assert (result.stdout, result.stderr) == (printed, "")


def test_the_log_goes_whole_to_standard_error_as_text(shared):
    result = run(shared, r"log('\27[2J') log(('x'):rep(1000)) log(('y'):rep(1000))")
    assert result.stdout == "" and "\x1b" not in result.stderr
    assert result.stderr.splitlines() == [r"\x1B[2J", "x" * 1000, "y" * 1000]


def test_a_file_that_writes_logs_each_line_once(database):
    said = run(database(PETS), "log('before') " + ADD + "log('after')", "Tom").stderr
    assert said == "before\nafter\n"


@pytest.mark.parametrize("source, message", [
    ("\nlocal", "job.lua:2: "),
    ("local t\n\nreturn t.x", "job.lua:3: attempt to index a nil value"),
    (ADD + "error('it went wrong')", "entityctl: it went wrong"),
    ("while true do end", "the code_seconds limit"),
    ("return ('x'):rep(1 << 23)", "the code_memory limit"),
    (" " * (2 ** 20 + 1), "job.lua is larger than 1 MiB"),
], ids=range(6))
def test_a_failure_exits_with_1_and_keeps_nothing(shared, source, message):
    path = save(shared.sandbox, source, "job.lua")
    result = shared.ctl("run", "job.lua", "Tom", status=1, cwd=path.parent)
    assert (message in result.stderr, result.stdout) == (True, ""), result.stderr
    assert names(shared) == ["Rex"]


@pytest.mark.parametrize("words, message", [
    (["--seconds", "0"], "--seconds takes a number from 1 to 86400"),
    (["\udcff"], "Argument 3 is not UTF-8"),
])
def test_wrong_usage_is_status_2(shared, words, message):
    assert message in run(shared, "", *words, status=2).stderr


def test_a_dry_run_sees_its_writes_and_keeps_none(shared):
    result = run(shared, ADD + "return #ds.Pet:all()", "Tom", "--dry-run")
    assert (result.stdout, names(shared)) == ("2\n", ["Rex"])


def test_seconds_takes_the_place_of_the_limits(database):
    db = database(PETS, settings={"code_write_milliseconds": 10, "query_seconds": 1})
    endless = ADD + "while true do end"
    assert "more than 10 ms" in run(db, endless, "Tom", status=1).stderr
    assert "more than 2000 ms" in run(db, endless, "Tom", "--seconds", "2", status=1).stderr


def test_it_obeys_the_code_beside_running_workers(database):
    db = database(PETS, {"Pet": [{"name": "Hidden"}]}, code={"Pet.lua": RULES})
    server = Server(db)
    assert json.loads(run(db, ADD + "return { ds.Pet:shout('a'), #ds.Pet:all() }", "Tom").stdout
                      ) == ["A", 1]
    run(db, ADD, "Bad", status=1)
    assert server.get("/rest/Pet").column("name") == ["Tom"]


def test_import_and_export_pass_by_events_and_row_filters(database):
    db = database(PETS, {"Pet": [{"name": "Bad"}, {"name": "Hidden"}]}, code={"Pet.lua": RULES})
    assert names(db) == ["Bad", "Hidden"]


def test_as_takes_the_rights_of_a_user(database):
    rule = {"applyTo": "ds", "type": "datastore", "read": ["look"], "create": ["write"]}
    db = database(PETS, users={"ada": ("a long password", "reader")}, roles={
        "privileges": [{"privilege": "look"}, {"privilege": "write"}],
        "roles": [{"role": "reader", "privileges": ["look"]}], "permissions": {"allowed": [rule]}})
    who = "return { session.userName or false, session:hasPrivilege('write') }"
    assert json.loads(run(db, who, "--as", "ada").stdout) == ["ada", False]
    assert json.loads(run(db, who).stdout)[1] is True
    assert "No permission" in run(db, ADD, "Tom", "--as", "ada", status=1).stderr
    assert "bob" in run(db, who, "--as", "bob", status=1).stderr
    run(db, ADD, "Rex")
    assert names(db) == ["Rex"]
