"""A save begins without a check. It must still heed all that other hosts have acknowledged."""

import fcntl
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from cluster.stories import (KIB, NOTE, add, assert_equal_copies, fresh, new_set, noise, tagged,
                             visitor)
from harness import dataclass, model
from harness.cluster import Host
from harness.load import Load
from harness.office import PASSWORD, roles, rule, save, users

SESSIONS = """
    return { functions = {
      enter = function(privilege) session:setPrivileges(privilege) end,
      remember = function(value) session.storage.value = value end,
    } }"""
SIGNING = """
    return { events = { saving = function(trace) trace.text = session.storage.value end } }"""


def roles_with(*rules):
    return roles(*({"applyTo": f"ds.{name}", "type": "method", "execute": ["guest"]}
                   for name in ("enter", "remember")), *rules)


def key_for(database, name):
    return {"api-key": database.ctl("key add", name, "--role", "editor").stdout.strip()}


@pytest.fixture(scope="module")
def cluster(module_cluster):
    """With the lock of its duties held here, the second host learns only through requests."""
    cluster = module_cluster(1, roles=roles_with(), users=users(ann="editor"),
                             code={"datastore.lua": SESSIONS, "Trace.lua": SIGNING})
    database = cluster.join_folder("host2")
    with open(database.path / "cluster.1", "a") as duties:
        fcntl.flock(duties, fcntl.LOCK_EX)
        cluster.hosts.append(Host(database))
        cluster.editor = key_for(database, "editor")
        yield cluster
        assert_equal_copies(*cluster.hosts)


@pytest.fixture(params=["quiet", pytest.param("busy", marks=pytest.mark.once)])
def both(request, cluster):
    """Clients of the two hosts: `guests`, who share their cookies, and `editors`. On a busy host,
    a save meets a turn that was taken before it came."""
    editors = visitor(cluster, **cluster.editor)
    editors[1].get("/rest/Note(1)").ok()
    writer = cluster.hosts[1].client(cookies=False, headers=cluster.editor)
    with Load(lambda _: add(writer), threads=3) if request.param == "busy" else nullcontext():
        yield SimpleNamespace(guests=visitor(cluster), editors=editors, db=cluster.hosts[0].db,
                              rounds=range(3 if request.param == "busy" else 1))


def status_of_save(client, **values):
    return save(client, "Note", values).status


def test_it_does_without_a_check(cluster):
    host = cluster.hosts[1]
    editor, before = host.client(headers=cluster.editor), cluster.metrics(host)["checks_total"]
    for _ in range(5):
        add(editor)
    assert cluster.metrics(host)["checks_total"] == before + 1  # that of $metrics


def test_a_login_and_a_logout(both):
    here, there = both.guests
    here.post("/rest/$directory/login", ["ann", PASSWORD]).ok()
    assert status_of_save(there) == 200
    stolen = dict(here.cookies)
    here.get("/rest/$directory/logout").ok()
    there.cookies.update(stolen)
    assert status_of_save(there) == 401


def test_privileges_and_storage_that_code_has_changed(both):
    here, there = both.guests
    for _ in both.rounds:
        here.post("/rest/$catalog/enter", ["edit"]).ok()
        for value in "first", "other":
            here.post("/rest/$catalog/remember", [value]).ok()
            assert save(there, "Trace", {}).ok()["text"] == value
        here.post("/rest/$catalog/enter", ["see"]).ok()
        assert status_of_save(there) == 401


def test_a_new_key_and_a_removed_one(both):
    for _ in both.rounds:
        name, url = fresh("robot"), add(both.editors[0])
        robot = both.editors[1].client(headers=key_for(both.db, name))
        assert status_of_save(robot) == 200
        both.db.ctl("key remove", name)
        assert robot.post(url, method="delete").status == 401
        both.editors[0].get(url).ok()


def test_published_roles_and_events(both):
    there = both.guests[1]
    refusing = "return { events = { validateDrop = function() return { errCode = 7 } end } }"
    for _ in both.rounds:
        both.db.set_roles(roles_with(rule("Note", create="guest edit", read="guest see")))
        both.db.ctl("cluster publish")
        url = add(there)
        both.db.write_code({"Note.lua": refusing})
        both.db.ctl("cluster publish")
        assert both.editors[1].post(url, method="delete").error[:2] == (500, 7)
        both.db.set_roles(roles_with())
        both.db.write_code({"Note.lua": None})
        both.db.ctl("cluster publish")
        assert save(there, "Note", {}, method="validate").status == 401


def test_a_lock_and_an_unlock(both):
    holder, there = both.editors[0], both.editors[1].client(headers=both.editors[1].headers)
    for _ in both.rounds:
        url = add(there)
        assert holder.get(url, lock=True).ok()["result"]
        assert there.post(url, {"count": 1}, method="update").json["__STATUS"]["status"] == 3
        assert holder.get(url, lock=False).ok()["result"]
        there.post(url, {"count": 2}, method="update").ok()


def test_an_upload_and_a_set(both):
    here, there = both.editors
    for _ in both.rounds:
        tag = fresh("tag")
        add(there, tag=tag, file=here.post("/rest/$upload", b"content", binary=True).ok())
        released = new_set(here, filter=f"tag = {tag}")
        there.get(released).ok()
        here.get(released, method="release").ok()
        assert there.post(released, method="delete").error == (404, 1802)
        there.post(new_set(here, filter=f"tag = {tag}"), method="delete").ok()
        assert tagged(here, tag) == 0


def test_a_dry_run_knows_the_latest_values(both):
    for _ in both.rounds:
        tag = fresh("tag")
        add(both.editors[0], tag=tag)
        reply = save(both.editors[1], "Note", {"tag": tag}, method="validate")
        assert reply.json["__ENTITIES"][0]["__ERROR"][0]["errCode"] == 1545


def test_a_migration(both):
    name = fresh("extra")
    both.db.ctl("migrate", "--force", "--model", both.db.file(model(
        dataclass("Note", **NOTE, **{name: "string"}), dataclass("Trace", text="string"))))
    assert save(both.editors[1], "Note", {name: "new"}).ok()[name] == "new"


def test_a_second_run_has_the_body_and_saves_it_once(both):
    text, there = noise(200 * KIB).hex(), both.editors[1]
    mark = fresh("batch")
    key_for(both.db, fresh("bystander"))
    save(there, "Note", [{"text": text, "tag": mark}, {"text": mark}], attributes="ID").ok()
    assert there.get("/rest/Note", filter=f"tag = {mark}").column("text") == [text]
    assert there.get("/rest/Note", filter=f"text = {mark}").ok()["__COUNT"] == 1
    key_for(both.db, fresh("bystander"))
    assert save(there, "Note", "{no JSON").status == 400
