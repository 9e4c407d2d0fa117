"""The definitions for the language server, and luacheck's globals, name what the server has."""

import re

import pytest

from harness import ROOT, dataclass, model

pytestmark = pytest.mark.once

DEFINITIONS = (ROOT / "deploy/lua/entityd.lua").read_text()
FUNCTIONS = re.findall(r"^function (?:(\w+)[.:])?(\w+)\(", DEFINITIONS, re.M)
GLOBALS = {*re.findall(r"^(\w+) = {}", DEFINITIONS, re.M),
           *(name for owner, name in FUNCTIONS if not owner)}
MODEL = model(dataclass("Pet", name="string"))

PROBE = """
    return { functions = { kinds = function(paths)
      local roots = { Dataclass = ds.Pet, Entity = ds.Pet:new(), Selection = ds.Pet:all() }
      local kinds = {}
      for _, path in ipairs(paths) do
        local owner, name = path:match("^(%w+)%.?(.*)")
        local found, value = pcall(function()
          local root = roots[owner] or _ENV[owner]
          if name == "" then return root end
          return root[name]
        end)
        kinds[path] = found and type(value) or "absent"
      end
      return kinds
    end } }"""


@pytest.fixture(scope="module")
def kinds(serve_module):
    """The Lua type of each of some paths such as `date.add`."""
    server = serve_module(MODEL, code={"datastore.lua": PROBE})
    return lambda paths: server.post("/rest/$catalog/kinds", [list(paths)]).ok()["result"]


def fields(name):
    body = re.search(rf"^---@class (?:\(exact\) )?{name}\n((?:---@field .*\n)+)", DEFINITIONS, re.M)
    return set(re.findall(r"^---@field (\w+)", body[1], re.M))


def test_all_that_is_defined_exists(kinds):
    paths = [f"{owner}.{name}".lstrip(".") for owner, name in FUNCTIONS]
    assert len(paths) > 50
    assert kinds(paths) == dict.fromkeys(paths, "function")
    assert set(kinds(GLOBALS).values()) == {"function", "userdata"}
    assert kinds(f"session.{name}" for name in [*fields("entityd.Session"), "other"]) == {
        "session.userName": "nil", "session.id": "nil", "session.storage": "table",
        "session.other": "absent"}


def test_all_that_exists_is_defined(kinds):
    """Code cannot list its objects' members, so every word that the bindings quote is tried."""
    source = "".join(path.read_text() for path in (ROOT / "store/script").rglob("*.c"))
    words = set(re.findall(r'"([a-zA-Z]\w*)"', source)) - {"name"}
    owners = {owner for owner, _ in FUNCTIONS if owner}
    found = kinds(f"{owner}.{word}" for owner in owners for word in words)
    assert {path for path, kind in found.items() if kind == "function"} == {
        f"{owner}.{name}" for owner, name in FUNCTIONS if owner}

    of_lua = ("assert error getmetatable ipairs math next pairs pcall print rawequal rawget rawlen "
              "rawset select setmetatable string table tonumber tostring type utf8").split()
    found = kinds((words | GLOBALS | {*of_lua}) - owners.difference(GLOBALS))
    assert {name for name, kind in found.items() if kind != "absent"} == {*GLOBALS, *of_lua}


def test_luacheck_has_the_same_globals(kinds):
    added, removed = (re.findall(r'"([\w.]+)"', names) for names in re.findall(
        r"^local \w+ = {(.*?)}", (ROOT / ".luacheckrc").read_text(), re.M | re.S))
    assert {*added, "session", "require"} == GLOBALS
    assert set(kinds(removed).values()) <= {"absent", "nil"}


@pytest.mark.parametrize("name, file, table", [
    ("DataclassFile", "Pet", "{ x = 1 }"),
    ("FunctionsFile", "datastore", "{ x = 1 }"),
    ("entityd.FunctionDeclaration", "Pet", "{ functions = { f = { x = 1 } } }"),
    ("entityd.AttributeDeclaration", "Pet", "{ attributes = { a = { x = 1 } } }"),
    ("entityd.Events", "Pet", "{ events = { x = 1 } }"),
    ("entityd.AttributeEvents", "Pet", "{ events = { name = { x = 1 } } }")])
def test_a_declaration_has_the_keys_that_a_mistake_lists(database, name, file, table):
    db = database(MODEL, code={f"{file}.lua": f"return {table}"})
    assert set(db.ctl("check", status=1).stderr.rpartition(": ")[2].split()) == fields(name)
