"""entityctl check, and with it all that is refused when code is read, declared and bound."""

import os
import shutil

import pytest

from harness import BUILD, Database, dataclass, model
from harness.apache import unprivileged
from harness.archive import files_of, snapshot_of

LIBRARY = model(
    dataclass("Book", title="string", saving="bool"),
    dataclass("Loan", days="long", book={"kind": "relatedEntity", "type": "Book"}),
    dataclass("BookSelection"),
    {**dataclass("Secret"), "exposed": False})


@pytest.fixture(scope="module")
def library(module_sandbox):
    return Database(module_sandbox, LIBRARY, settings={"code_seconds": 1, "code_memory": "2M"})


@pytest.fixture
def db(library):
    """The same database, with an empty code/ at `code`."""
    library.code = library.path / "code"
    library.code.mkdir()
    yield library
    library.sandbox.run("rm", "-rf", library.code)


def refusal(db):
    result = db.ctl("check", status=1)
    assert result.stdout == ""
    return result.stderr


def test_it_lists_what_each_file_declares(db):
    db.write_code({
        "lib/deep/rules.lua": "return { always = function() return true end }",
        "lib/nothing.lua": "local unused = 1",
        "datastore.lua": "return { functions = { loan = function() end, all = tostring } }",
        "singletons/Taux.lua": "return { functions = { ['été_2'] = next } }",
        "Secret.lua": "return {}",
        "BookSelection.lua": "return {}",
        "Book.lua": "return { events = { saving = { saving = next } } }",
        "Loan.lua": """
            local f = require("deep.rules").always
            return {
              functions = { count = { run = f, exposed = false, onHTTPGet = true, arguments = {},
                                      returns = "LoanSelection?" } },
              entity = { first = { run = f, arguments = { "simpleDate", "array", "any", "Book?",
                                                          "BookSelection" } } },
              selection = { save = f },
              attributes = { cover = { type = "image", get = f },
                             shelf = { type = "Book", get = f, set = f },
                             late = { type = "bool", get = f, set = f, query = f, orderBy = f } },
              events = { constructor = f, late = { touched = f }, book = { saving = f } },
              restrict = f,
            }"""})
    result = db.ctl("check")
    assert (result.stderr, result.stdout.splitlines()) == ("", [
        "code/Book.lua: 1 event handler",
        "code/BookSelection.lua: nothing",
        "code/Loan.lua: 3 functions, 3 computed attributes, 3 event handlers, 1 row filter",
        "code/Secret.lua: nothing",
        "code/datastore.lua: 2 functions",
        "code/singletons/Taux.lua: 1 function",
        "The settings, roles and code are in order."])


@pytest.mark.parametrize("table, message", [
    ("a = = 1", "unexpected symbol near '='"),
    ("restict = f", "restict: unknown key; those known here are: functions entity selection"),
    ("restrict = true", "restrict: must be a function, not a boolean"),
    ("functions = f", "functions: must be a table, not a function"),
    ("functions = { f }", "functions: every value here needs a name"),
    ("functions = { a = 1 }", "functions.a: must be a function, or a table with one"),
    ("functions = { a = {} }", 'functions.a: "run" is missing'),
    ("functions = { a = { run = f, onHttpGet = true } }", "functions.a.onHttpGet: unknown key"),
    ("functions = { a = { run = f, exposed = 'no' } }", "functions.a.exposed: must be true or"),
    ("functions = { a = { run = f, arguments = 'long' } }", "arguments: must be a list of types"),
    ("functions = { a = { run = f, arguments = { n = 'long' } } }", "must be a list of types"),
    ("functions = { a = { run = f, arguments = { 'long', nil, 'long' } } }", "must be a list"),
    ("functions = { a = { run = f, arguments = { 1 } } }", "must be the name of a type"),
    ("functions = { a = { run = f, arguments = { 'blob' } } }", "only a computed attribute can"),
    ("functions = { a = { run = f, arguments = { 'text' } } }", 'a: unknown type "text"'),
    ("functions = { a = { run = f, arguments = { %s } } }" % ("'long'," * 65), "more than 64"),
    ("functions = { a = { run = f, returns = '?' } }", 'returns: "?" is not a type'),
    ("functions = { a = { run = f, returns = 'PetSelection' } }", "there is no dataclass Pet"),
    ("functions = { ['a b'] = f }", "functions.a b: a name consists of letters"),
    ("functions = { ['$a'] = f }", "a name consists of letters"),
    ("functions = { ['1a'] = f }", "a name consists of letters"),
    ("functions = { __a = f }", "a name consists of letters"),
    ("functions = { ['a\\0'] = f }", "functions: a name must be UTF-8"),
    ("functions = { ['\\xff'] = f }", "functions: a name must be UTF-8"),
    ("functions = { [('a'):rep(256)] = f }", "of at most 255 bytes"),
    ("functions = { get = f }", "functions.get: a dataclass has a built-in method of this name"),
    ("selection = { count = f }", "a selection has a built-in method"),
    ("entity = { save = f }", "an entity has a built-in method"),
    ("functions = { a = f }, entity = { a = f }", "entity.a: functions.a has this name too\n"),
    ("entity = { a = f, A = f }", "entity.A has this name too, since roles.json ignores case"),
    ("entity = { a = f }, attributes = { a = { type = 'long', get = f } }",
     "attributes.a: entity.a has this name too"),
    ("selection = { Days = f }", "selection.Days: the attribute Loan.days has this name too"),
    ("attributes = { book = { type = 'long', get = f } }", "the attribute Loan.book has this"),
    ("attributes = { a = f }", 'attributes.a: must be a table with "type" and "get"'),
    ("attributes = { a = { get = f } }", 'attributes.a: "type" is missing'),
    ("attributes = { a = { type = 'long' } }", 'attributes.a: "get" is missing'),
    ("attributes = { a = { type = 'any', get = f } }", 'cannot have the type "any"'),
    ("attributes = { a = { type = 'Pet', get = f } }", 'attributes.a: unknown type "Pet"'),
    ("attributes = { a = { type = 'blob', get = f, set = f } }", 'a.set: an attribute of the type'),
    ("attributes = { a = { type = 'LoanSelection', get = f, set = f } }", "a.set: an attribute"),
    ("attributes = { a = { type = 'Book', get = f, query = f } }", "a.query: an attribute of"),
    ("attributes = { a = { type = 'image', get = f, orderBy = f } }", "a.orderBy: an attribute"),
    ("events = { beforeSave = f }", "events.beforeSave: unknown event"),
    ("events = { saving = 1 }", "events.saving: must be a function, not a number"),
    ("events = { days = { afterSave = f } }", "events.days.afterSave: unknown key"),
    ("events = { weeks = { touched = f } }", "events.weeks: Loan has no such attribute"),
    ("events = setmetatable({}, { __index = { saving = f } })", "not inherited through __index"),
    ("a = require 'absent'", "there is no code/lib/absent.lua"),
    ("a = error { message = 'a table' }", "a table"),
    ("a = assert(false, 'no position')", "no position"),
    ("a = (function() while true do end end)()", "the code_seconds limit"),
])
def test_a_mistake_names_file_and_line(db, table, message):
    db.write_code({"Loan.lua": f"-- {table}\nlocal f = next\nreturn {{\n{table},\n}}"})
    said = refusal(db)
    assert said.startswith("entityctl: code/Loan.lua:4: "), said
    assert message in said


@pytest.mark.parametrize("files, message", [
    ({"Loan.lua": ""}, "code/Loan.lua:1: the file must return a table"),
    ({"Loan.lua": "\x1bLua"}, "code/Loan.lua:1: this is compiled code"),
    ({"Loan.lua": "local s = ('x'):rep(1 << 22)"}, "code/Loan.lua:1: The code needs more than"),
    ({"loan.lua": "return {}"}, "code/loan.lua:1: there is no dataclass loan; name the file Loan"),
    ({"util.lua": "return {}"}, "code/util.lua:1: there is no dataclass util; files for `require`"),
    ({"old/Loan.lua": "return {}"}, "code/old/Loan.lua:1: code belongs in code/ itself"),
    ({"singletons/a/B.lua": "return {}"}, "code/singletons/a/B.lua:1: code belongs in"),
    ({"singletons/a b.lua": "return {}"}, "code/singletons/a b.lua:1: a name consists of"),
    ({"singletons/A.lua": "return {}", "singletons/a.lua": "return {}"},
     "code/singletons/a.lua:1: code/singletons/A.lua has this name too"),
    ({"datastore.lua": "return {\nrestrict = next }"}, "code/datastore.lua:2: restrict: unknown"),
    ({"datastore.lua": "return { functions = {\nLoan = next } }"},
     "code/datastore.lua:2: functions.Loan: a dataclass has this name too"),
    ({"lib/unused.lua": "\n\nlocal"}, "code/lib/unused.lua:3: "),
    ({"Loan.lua": "require 'a'", "lib/a.lua": "\nassert(false)"}, "code/lib/a.lua:2: assertion"),
    ({"Loan.lua": "local M = { entity = {} }\n--[[\ndays = ]]\nfunction M.entity.save() end\n"
                  "return M"}, "code/Loan.lua:4: entity.save: an entity has"),
    ({"Loan.lua": "local t = {}\nfor i = 1, 1001 do t['f' .. i] = next end\nreturn { entity = t }"},
     "code/Loan.lua:3: entity: more than 1000 names"),
])
def test_a_wrong_file_is_named(db, files, message):
    db.write_code(files)
    assert refusal(db).startswith("entityctl: " + message)


@pytest.mark.parametrize("mark, encoding, ending", [
    ("", "utf-8", "\r\n"), ("", "utf-8", "\r"), ("\ufeff", "utf-8", "\n"),
    ("\ufeff", "utf-16-le", "\r\n"), ("\ufeff", "utf-16-be", "\n")])
def test_files_are_read_as_editors_save_them(db, mark, encoding, ending):
    text = mark + ending.join(["-- prêt", "return {", "['dû'] = 1 }"])
    (db.code / "Loan.lua").write_bytes(text.encode(encoding))
    assert "code/Loan.lua:3: dû: unknown key" in refusal(db)


def test_source_must_be_unicode(db):
    (db.code / "Loan.lua").write_bytes("return {\nfunctions = { a = function() return 'é' end } }"
                                       .encode("cp1252"))
    assert "Loan.lua:2: this is not UTF-8" in refusal(db)


def test_other_files_are_passed_over(db):
    db.write_code({"README.md": "x", ".git/hook.lua": "x", "Loan.lua~": "x", ".Loan.lua": "x"})
    (db.code / ".#Loan.lua").symlink_to("an editor's lock")
    assert db.ctl("check").stdout == "The settings and roles are in order. There is no code.\n"


def test_links_are_followed(db, sandbox):
    release, shared = sandbox.path("release"), sandbox.path("shared")
    release.mkdir(), shared.mkdir(), db.code.rmdir()
    (shared / "rule.lua").write_text("return { restrict = next }")
    (release / "lib").symlink_to(shared)
    (release / "Book.lua").symlink_to(shared / "rule.lua")
    (release / "Loan.lua").write_text("return require 'rule'")
    db.code.symlink_to(release)
    assert db.ctl("check").stdout.count(".lua: 1 row filter") == 2
    shutil.rmtree(release)
    assert f"Cannot open {db.code}: No such file" in refusal(db)


def fill(folder, count, size=0, suffix=".lua"):
    (folder / "lib").mkdir(exist_ok=True)
    for number in range(count):
        (folder / f"lib/{number}{suffix}").write_text(" " * size)


@pytest.mark.parametrize("spoil, message", [
    (lambda code: (code / "Loan.lua").symlink_to("nowhere"), "Loan.lua: No such file"),
    (lambda code: (code / "singletons").symlink_to("nowhere"), "singletons: No such file"),
    (lambda code: (code / "loop").symlink_to("."), "is more than 8 folders deep"),
    (lambda code: os.mkfifo(code / "Loan.lua"), "Loan.lua is not a regular file"),
    (lambda code: (code.rmdir(), code.touch()), "code: Not a directory"),
    (lambda code: fill(code, 1, 2 ** 20 + 1), "0.lua is larger than 1 MiB"),
    (lambda code: fill(code, 17, 2 ** 20), "has more than 16 MiB of .lua files"),
    (lambda code: fill(code, 1001), "has more than 1000 .lua files"),
    (lambda code: fill(code, 10000, suffix=".txt"), "has more than 10000 files and folders"),
])
def test_what_cannot_be_read_is_never_taken_for_no_code(db, spoil, message):
    spoil(db.code)
    assert message in refusal(db)


@pytest.mark.parametrize("closed", ["code", "code/lib", "code/lib/a.lua"])
def test_code_without_permission_is_an_error(database, sandbox, closed):
    db = database(LIBRARY, code={"lib/a.lua": ""})
    program = shutil.copy(BUILD / "entityctl", sandbox.folder)
    user = unprivileged(sandbox)
    (db.path / closed).chmod(0)
    sandbox.defer((db.path / closed).chmod, 0o700)
    said = sandbox.run(program, "check", db.path, status=1, **user).stderr
    assert f"{db.path / closed}: Permission denied" in said


@pytest.mark.parametrize("count, size", [(1000, 0), (16, 2 ** 20)])
def test_code_may_reach_its_limits(db, count, size):
    fill(db.code, count, size)
    assert "code are in order" in db.ctl("check").stdout


def test_warnings_do_not_fail_it(database):
    allowed = [{"applyTo": name, "type": kind, "execute": ["guest"]} for name, kind in
               [("Loan.renew", "method"), ("Loan.peek", "method"), ("Pet", "dataclass")]]
    roles = {"privileges": [], "permissions": {"allowed": allowed}}
    db = database(LIBRARY, roles=roles, code={
        "Loan.lua": "return { functions = { peek = { run = next, returns = 'Secret' } } }"})
    assert db.ctl("check").stderr.splitlines() == [
        'warning: the rule for "Pet" has no effect: it is not in the model',
        'warning: the rule for "Loan.renew" has no effect: it is not in the code',
        "warning: code/Loan.lua:1: peek is exposed, but returns Secret, which is not, so a client "
        "that calls it gets an error"]


def test_settings_and_roles_are_checked(database):
    db = database(LIBRARY)
    (db.path / "roles.json").unlink()
    assert "roles.json: No such file" in refusal(db)
    db.set_roles({"privilege": []})
    assert "roles.json: " in refusal(db)
    db.configure(code_seconds=0)
    assert "code_seconds" in refusal(db)
    db.configure(code_seconds=1)


def test_it_writes_nothing(db):
    db.write_code({"Loan.lua": "return { restrict = next }"})
    snapshot = snapshot_of(db)
    before = files_of(snapshot)
    db.sandbox.run(BUILD / "entityctl", "check", snapshot)
    assert files_of(snapshot) == before
