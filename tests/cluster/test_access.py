"""Accounts, logins, roles and code: changed on one host, they hold on all."""

import json

import pytest

from cluster.stories import NOTE, assert_equal_copies, fresh, new_set, visitor
from harness import dataclass, model, wait_until
from harness.gateway import Cgi
from harness.office import PASSWORD, basic, roles, rule, save, users


def answering(value):
    function = f"function() return {value} end"
    return {"datastore.lua": f"return {{ functions = {{ which = {function} }} }}"}


def roles_with(*rules):
    return roles({"applyTo": "ds.which", "type": "method", "execute": ["guest"]}, *rules)


@pytest.fixture(scope="module")
def cluster(module_cluster):
    cluster = module_cluster(2, roles=roles_with(), users=users(ann="editor"), code=answering(0),
                             settings={"login_failures": 2, "sets_per_owner": 4})
    yield cluster
    assert_equal_copies(*cluster.hosts)


def log_in(client, name):
    assert client.post("/rest/$directory/login", [name, PASSWORD]).ok() == {"result": True}


def with_key(cluster, role):
    key = cluster.hosts[0].db.ctl("key add", fresh(role), "--role", role).stdout.strip()
    return visitor(cluster, **{"api-key": key})


def which(client):
    return client.post("/rest/$catalog/which").ok()["result"]


def publish(host, value, *rules):
    host.db.set_roles(roles_with(*rules))
    host.db.write_code(answering(value))
    host.db.ctl("cluster publish")


def await_files(source, target):
    """Each is missing for a moment while it is replaced."""
    def read(host, name):
        try:
            return (host.db.path / name).read_text()
        except FileNotFoundError:
            return None

    wait_until(lambda: all(read(source, name) == read(target, name)
                           for name in ("roles.json", "code/datastore.lua")), "the published files")


@pytest.mark.once
def test_a_login_and_its_logout(cluster):
    here, there = visitor(cluster)
    log_in(here, "ann")
    assert there.get("/rest/Note(1)", lock=True).ok()["result"]
    stolen = dict(here.cookies)
    there.get("/rest/$directory/logout").ok()
    here.cookies.update(stolen)
    assert here.get("/rest/Note").status == 401
    save(with_key(cluster, "editor")[0], "Note", {"__KEY": 1, "count": 1}).ok()


@pytest.mark.once
def test_a_user_is_added_changed_and_removed(cluster):
    first, second = cluster.hosts
    here, there = visitor(cluster)
    first.db.ctl("user add", "bob", "--role", "reader", input=PASSWORD + "\n")
    log_in(there, "bob")
    uri = new_set(here)
    second.db.ctl("user passwd", "bob", input="another one\n")
    assert here.get(uri).status == 401
    assert first.get(uri, headers=basic("bob", "another one")).status == 200
    second.db.ctl("user remove", "bob")
    assert first.get(uri, headers=basic("bob", "another one")).status == 401
    assert uri.rpartition("/")[2] not in first.db.ctl("sets").stdout


def test_a_key_is_added_and_removed(cluster):
    first, second = cluster.hosts
    headers = {"api-key": first.db.ctl("key add", "robot", "--role", "reader").stdout.strip()}
    second.get("/rest/Note", headers=headers).ok()
    first.db.ctl("key remove", "robot")
    assert second.get("/rest/Note", headers=headers).status == 401


@pytest.mark.once
def test_failed_logins_add_up_over_the_hosts(cluster):
    assert [host.get("/rest/Note", headers=basic("eve", "a guess")).status
            for host in cluster.hosts * 2] == [401, 401, 429, 429]


@pytest.mark.once
def test_a_quota_adds_up_over_the_hosts(cluster):
    assert [client.get("/rest/Note", method="entityset").status
            for client in with_key(cluster, "reader") * 3] == [200] * 4 + [429] * 2


def test_published_roles_and_code_hold_for_the_very_next_request(cluster):
    first, second = cluster.hosts
    for value, (here, there) in enumerate([(first, second), (second, first)] * 2, 1):
        is_open = value % 2
        publish(here, value, *[rule("Note", read="guest")] * is_open)
        for host in there, here:
            assert (which(host), host.get("/rest/Note").status) == (value, 200 if is_open else 401)
        await_files(here, there)
    assert not [path for host in cluster.hosts for path in host.db.path.glob("*.unpublished")]


def test_edits_count_only_once_published_and_are_kept_when_overtaken(cluster):
    first, second = cluster.hosts
    publish(first, 10)
    await_files(first, second)
    edited = roles_with(rule("Note", read="guest"))
    second.db.set_roles(edited)
    second.db.write_code(answering(11))
    assert second.pool.reload()
    for client in second, Cgi(second.db.sandbox, second.db.path):
        assert (which(client), client.get("/rest/Note").status) == (10, 401)

    publish(first, 12, rule("Trace", read="guest"))
    await_files(first, second)
    assert json.loads((second.db.path / "roles.json.unpublished").read_text()) == edited
    assert "return 11" in (second.db.path / "code.unpublished/datastore.lua").read_text()


@pytest.mark.once
def test_a_file_that_is_removed_goes_everywhere(cluster):
    first, second = cluster.hosts
    first.db.write_code({"Trace.lua": "return { restrict = function() error('Closed') end }"})
    publish(first, 20, rule("Trace", read="guest"))
    assert second.get("/rest/Trace").message == "Closed"
    wait_until((second.db.path / "code/Trace.lua").exists)
    first.db.write_code({"Trace.lua": None})
    first.db.ctl("cluster publish")
    second.get("/rest/Trace").ok()
    wait_until(lambda: not (second.db.path / "code/Trace.lua").exists())
    await_files(first, second)


@pytest.mark.once
def test_other_files_in_the_code_folder_are_not_lost(new_cluster):
    first, second = new_cluster(roles=roles_with(), code=answering(0)).hosts
    first.db.write_code({".git/HEAD": "the only history", "README": "notes"})
    publish(second, 1)
    await_files(second, first)
    assert (first.db.path / "code/.git/HEAD").exists() and (first.db.path / "code/README").exists()

    (first.db.path / "code/Note.lua").symlink_to("nowhere")  # servers do not read the folder
    assert which(Cgi(first.db.sandbox, first.db.path)) == 1


@pytest.mark.once
def test_what_a_link_in_the_code_folder_leads_to_is_left_alone(new_cluster, sandbox):
    cluster = new_cluster(1, code={"lib/shared.lua": "return 1"})
    linked, elsewhere = cluster.join_folder("linked"), sandbox.path("library")
    (linked.path / "code/lib").rename(elsewhere)
    (linked.path / "code/lib").symlink_to(elsewhere)
    cluster.hosts[0].db.write_code({"lib/shared.lua": "return 2"})
    cluster.hosts[0].db.ctl("cluster publish")
    linked.ctl("check")
    assert (linked.path / "code/lib/shared.lua").read_text() == "return 2"
    assert (elsewhere / "shared.lua").read_text() == "return 1"


@pytest.mark.parametrize("name, content, said", [
    ("roles.json", '{"privileges": 7}', "roles.json"),
    ("code/datastore.lua", "return {", "code/datastore.lua:1"),
    ("code/Nothing.lua", "return {}", "Nothing"),
    ("entityd.conf", None, "read_window_ms")])
def test_publish_refuses_what_entityd_would(cluster, name, content, said):
    first, second = cluster.hosts
    path, value = first.db.path / name, which(second)
    before = path.read_text() if path.exists() else None
    path.write_text(content or before + "read_window_ms = 1001\n")
    result = first.db.ctl("cluster publish", status=None)
    path.unlink()
    if before:
        path.write_text(before)
    assert result.returncode == 1 and said in result.stderr
    assert which(second) == value


@pytest.mark.once
def test_init_and_publish_warn_as_check_does(etcd, database):
    db = database(model(dataclass("Note"), {**dataclass("Secret"), "exposed": False}),
                  roles=roles(rule("Pet", read="guest")), code={
        "Note.lua": "return { functions = { peek = { run = next, returns = 'Secret' } } }"})

    def warnings(*command):
        return [line for line in db.ctl(*command).stderr.splitlines() if "warning" in line]

    expected = warnings("check")
    assert '"Pet" has no effect' in expected[0] and "returns Secret" in expected[-1]
    assert warnings("cluster init", *etcd.options, "--name", fresh("warned")) == expected
    assert warnings("cluster publish") == expected


@pytest.mark.once
def test_a_model_and_its_code_change_together(new_cluster):
    cluster = new_cluster(code={"Trace.lua": "return { functions = { f = function() end } }"})
    first, second = cluster.hosts
    renamed = model(dataclass("Note", **NOTE),
                    {**dataclass("Track", text="string"), "renamedFrom": "Trace"})
    second.db.ctl("migrate", "--model", second.db.file(renamed), status=1)
    (first.db.path / "code/Trace.lua").rename(first.db.path / "code/Track.lua")
    first.db.ctl("migrate", "--model", first.db.file(renamed))
    first.db.ctl("cluster publish")
    second.post("/rest/Track/f").ok()
