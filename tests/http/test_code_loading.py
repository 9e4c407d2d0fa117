"""When workers take up code: at a start, at a reload, under CGI, and across a migration."""

import re

import pytest

from harness import BUILD, dataclass, model
from harness.gateway import Cgi, cgi_params

PETS = model(dataclass("Pet", name="string"))
ANIMALS = model({**dataclass("Animal", name="string"), "renamedFrom": "Pet"})
REX = {"Pet": [{"name": "Rex"}]}


def declaring(name):
    return f"return {{ functions = {{ {name} = function() return '{name}' end }} }}"


def functions(client, name="Pet"):
    """Those of the datastore and of a dataclass, on which two requests, so both pools, agree."""
    first, second = (client.get("/rest/$catalog/$all").ok() for _ in range(2))
    assert first == second
    described, = (each for each in first["dataClasses"] if each["name"] == name)
    return [method["name"] for owner in (first, described) for method in owner.get("methods", [])]


@pytest.fixture
def server(serve):
    return serve(PETS, REX, code={"datastore.lua": declaring("a"), "Pet.lua": declaring("b")})


def test_only_a_reload_changes_the_code(server):
    server.db.write_code({"datastore.lua": declaring("c"), "Pet.lua": None})
    server.kill_workers()
    assert server.post("/rest/Pet/b").ok() == {"result": "b"}
    assert server.reload()
    assert functions(server) == ["c"]
    server.db.write_code({"datastore.lua": None})
    assert server.reload()
    assert functions(server) == []


@pytest.mark.parametrize("files, message", [
    ({"Pet.lua": "return {\n}}"}, "code/Pet.lua:2: "),
    ({"Pet.lua": "return {\nentity = { name = next } }"}, "code/Pet.lua:2: entity.name: the attr"),
    ({"Pet.lua": "-" * (2 ** 20 + 1)}, "Cannot read the code: "),
], ids=["syntax", "clash", "size"])
def test_after_a_mistake_all_of_the_old_code_goes_on(server, files, message):
    server.db.write_code({"datastore.lua": declaring("c"), **files})
    assert not server.reload()
    assert message in server.log
    server.kill_workers()
    assert functions(server) == ["a", "b"]


def test_a_mistake_stops_a_start(database, sandbox):
    db = database(PETS, code={"Pet.lua": "return {\nrestrict = 1 }"})
    result = sandbox.run(BUILD / "entityd", db.path, "--listen", sandbox.path("socket"), status=1)
    assert "code/Pet.lua:2: restrict: must be a function" in result.stderr


def test_a_rule_for_no_function_is_logged(serve):
    rule = {"applyTo": "Pet.feed", "type": "method", "execute": ["guest"]}
    server = serve(PETS, roles={"privileges": [], "permissions": {"allowed": [rule]}},
                   code={"Pet.lua": "return {}"})
    assert 'the rule for "Pet.feed" has no effect: it is not in the code' in server.log


def test_what_code_logs_cannot_pass_for_the_servers_own_lines(serve):
    server = serve(PETS, code={"datastore.lua": r"""return { functions = { talk = function()
        log("one\nStopped\27")
        return #nil
    end } }"""})
    assert server.post("/rest/$catalog/talk").error == (500, 9016)
    said = re.findall(r"\]: code: (.*)", server.log)
    assert said[0] == r"one\x0aStopped\x1b" and said[1].startswith("code/datastore.lua:3: ")
    assert r"\x09" not in server.log


def test_cgi_reads_the_code_for_each_request(database, sandbox):
    db = database(PETS, REX, code={"Pet.lua": declaring("a")})
    assert functions(Cgi(sandbox, db.path)) == ["a"]
    db.write_code({"Pet.lua": declaring("b")})
    assert Cgi(sandbox, db.path).post("/rest/Pet/b").ok() == {"result": "b"}

    db.write_code({"Pet.lua": "\nreturn return"})
    result = sandbox.run(BUILD / "entityd", status=1,
                         env={"ENTITYD_DIR": str(db.path), **cgi_params("GET", "/rest/Pet")})
    assert result.stdout.startswith("Status: 500") and "Pet.lua" not in result.stdout
    assert "code/Pet.lua:2: " in result.stderr


def test_running_code_follows_a_migration_that_it_fits(server):
    wider = model(dataclass("Pet", name="string", age="long"), dataclass("Toy"))
    server.db.write_code({"Toy.lua": declaring("c")})
    assert "reload entityd" in server.db.ctl("migrate", "--model", server.db.file(wider)).stderr
    assert (functions(server), functions(server, "Toy")) == (["a", "b"], ["a"])
    assert server.reload()
    assert functions(server, "Toy") == ["a", "c"]


def test_code_that_no_longer_fits_serves_nothing_until_the_reload(server):
    server.db.write_code({"Pet.lua": None, "Animal.lua": declaring("b")})
    assert not server.reload()
    server.db.ctl("migrate", "--model", server.db.file(ANIMALS))
    for _ in server.pools:
        assert server.get("/rest/Animal").error == (500, 9000)
    for _ in server.pools:
        assert server.post("/rest/Animal", {"name": "Tom"}, method="update").error == (500, 9000)
    assert server.get("/rest/$health").status >= 500
    assert "The code does not fit the stored model: code/Pet.lua:1: " in server.log

    assert server.reload()
    assert server.get("/rest/Animal").column("name") == ["Rex"]
    assert functions(server, "Animal") == ["a", "b"]
