"""entityctl user and entityctl key, and the way from a closed database to a first login."""

import json
import os
import pty
import select
from types import SimpleNamespace

import pytest

from harness import BUILD, Database, Server, office, wait_until
from harness.office import PASSWORD, users


@pytest.fixture(scope="module")
def db(module_sandbox):
    return Database(module_sandbox, office.MODEL, roles=office.roles(), users=users(ada="editor"))


def test_a_new_database_is_closed_until_a_user_is_added(sandbox, db):
    path = sandbox.path("closed")
    made = sandbox.run(BUILD / "entityctl", "init", path, "--model", db.file(office.MODEL))
    assert "entityctl user add" in made.stdout + made.stderr
    server = Server(SimpleNamespace(sandbox=sandbox, path=path))
    assert server.get("/rest/Employee").error == (401, 1557)
    assert server.post("/rest/Employee", {"name": "x"}).status == 401
    assert server.get("/rest/$catalog/$all").ok()["dataClasses"] == []

    for role, statuses in {"reader": [200, 401, 401], "editor": [200, 200, 401],
                           "admin": [200, 200, 200]}.items():
        sandbox.run(BUILD / "entityctl", "user", "add", path, role, "--role", role, input=PASSWORD)
        client = server.login(role, PASSWORD)
        assert [client.get("/rest/Employee").status, client.post("/rest/Employee", {}).status,
                client.get("/rest/$metrics").status] == statuses


@pytest.mark.parametrize("content, cause", [
    (None, "roles.json"), ('{"privileges":[],\n"permissions":', "line 2"),
    ('{"privileges":[],"permissions":{},\n\n"forcelogin":true}', 'line 3: the file has')])
def test_a_bad_roles_file_stops_the_start(database, content, cause):
    db = database(office.MODEL)
    (db.path / "roles.json").unlink()
    if content:
        (db.path / "roles.json").write_text(content)
    started = db.sandbox.run(BUILD / "entityd", db.path, "--listen", db.sandbox.path("socket"),
                             status=1, timeout=20)
    assert cause in started.stderr and "roles.json" in started.stderr
    db.set_roles(office.roles())


def test_a_reload_takes_good_roles_and_keeps_them_over_bad_ones(serve):
    server = serve(office.MODEL, office.ROWS)
    server.db.set_roles(office.roles(office.rule("Employee.salry", read="secrets")))
    assert server.reload() and server.get("/rest/Employee").status == 401
    assert '"Employee.salry" has no effect' in server.log
    server.db.set_roles({"privileges": []})
    assert not server.reload() and server.get("/rest/Employee").status == 401


@pytest.mark.parametrize("kind", ["user", "key"])
def test_accounts_are_added_listed_and_removed(db, kind):
    db.ctl(f"{kind} add", "zoë", "--role", "reader", "--role", "HR", input=PASSWORD)
    assert "zoë\treader,HR\n" in db.ctl(f"{kind} list").stdout
    listed = json.loads(db.ctl(f"{kind} list", "--json").stdout)[-1]
    assert (listed["name"], listed["roles"], len(listed)) == ("zoë", ["reader", "HR"], 3)
    assert "already" in db.ctl(f"{kind} add", "zoë", "--role=hr", input="x", status=1).stderr
    db.ctl(f"{kind} remove", "zoë")
    assert "zoë" not in db.ctl(f"{kind} list").stdout
    assert f'no {kind} "zoë"' in db.ctl(f"{kind} remove", "zoë", status=1).stderr


@pytest.mark.parametrize("arguments, password, status, cause", [
    (["eve", "--role", "boss"], "x", 1, 'no role "boss"; it declares reader, editor, hr, admin'),
    (["eve"], "x", 2, "--role"),
    (["eve", "--role", "reader"], "", 1, "password must be"),
    (["eve", "--role", "reader"], "x" * 1025, 1, "1 to 1024 bytes"),
    (["a:b", "--role", "reader"], "x", 1, "no colon"),
    (["a\nb", "--role", "reader"], "x", 1, "no control character"),
    (["", "--role", "reader"], "x", 2, "is empty"),
    (["e" * 201, "--role", "reader"], "x", 1, "1 to 200 bytes")])
def test_a_bad_user_is_refused_with_the_cause(db, arguments, password, status, cause):
    assert cause in db.ctl("user add", *arguments, input=password, status=status).stderr
    assert db.ctl("user list").stdout == "ada\teditor\n"


@pytest.mark.parametrize("second, status", [("sesame", 0), ("sesamy", 1)])
def test_a_terminal_is_asked_twice_and_shows_nothing(db, second, status):
    ours, theirs = pty.openpty()
    db.sandbox.defer(os.close, ours)
    db.sandbox.defer(os.close, theirs)
    process = db.sandbox.start(BUILD / "entityctl", "user", "passwd", db.path, "ada",
                               log=os.devnull, stdin=theirs, stderr=theirs)
    shown = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 1000))
        return text in shown

    for prompt, answer in (b"Password: ", "sesame"), (b"Once more: ", second):
        wait_until(lambda: shows(prompt), "a prompt")
        os.write(ours, f"{answer}\n".encode())
    assert process.wait(20) == status
    wait_until(lambda: shows(b"differ" if status else b"Changed"), "the outcome")
    assert b"sesam" not in shown
