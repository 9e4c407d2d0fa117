"""Hosts that join, follow, lose their sets/ and leave; snapshots; status."""

import json
import shutil
import signal
import socket
import time

import pytest

from cluster.stories import (MIB, MODEL, ROWS, Background, Story, add, admin_of,
                             assert_equal_copies, fresh, host_status, new_set, noise, refusal,
                             status_of, stop, tagged, visitor)
from faults.control import Clock
from harness import Database, wait_until
from harness.archive import serve_restored, snapshot_of
from harness.cluster import Cluster, JoinedDatabase, dump
from harness.files import entityctl
from harness.gateway import Cgi
from harness.load import Load
from harness.office import PASSWORD, users

CODE = {"lib/deep/seven.lua": "return 7",
        "datastore.lua": "return { functions = { seven = function() "
                         "return (require 'deep.seven') end } }"}


@pytest.fixture(scope="module")
def cluster(module_cluster):
    """Tests add hosts to it, and leave the first two running."""
    return module_cluster(2, code=CODE, settings={"set_timeout": 4321})


def retire(cluster, host):
    stop(host)
    host.db.ctl("cluster leave")
    cluster.hosts.remove(host)


def test_status(cluster):
    first, second = cluster.hosts[:2]
    new_set(second)
    add(first)
    wait_until(lambda: not any(host[log]["lag"] for host in cluster.status()["hosts"]
                               for log in ("data", "sets")), "the hosts to report")
    status = status_of(second.db)
    assert (status["name"], status["readWindowMs"]) == (cluster.name, 0)
    for name, log in status["logs"].items():
        assert 0 <= log["trimmed"] <= log["position"] > 0 and log["size"] >= 0
        assert [host[name]["position"] for host in status["hosts"]] == [log["position"]] * 2
    release = entityctl(cluster.sandbox, "--version").stdout.split()[1]
    for host, name in zip(status["hosts"], ["host1", "host2"]):
        assert (host["name"], host["state"], host["release"]) == (name, "serving", release)
        assert host["secondsSinceReport"] < 10 and not host["settings"] and not host.get("problem")
    [member] = status["etcd"]
    assert member["address"] == cluster.etcd.addresses and member["healthy"] and member["leader"]
    assert member["version"].startswith("3.") and member["size"] > 0
    text = first.db.ctl("cluster status").stdout
    assert all(word in text for word in (cluster.name, "host2", "serving", member["address"]))


@pytest.mark.once
def test_status_shows_settings_that_differ(cluster):
    first, second = cluster.hosts[:2]
    second.db.configure(set_timeout=1234)
    assert second.pool.reload()
    differing = wait_until(lambda: host_status(first.db, "host2")["settings"], "a report")
    assert list(differing) == ["set_timeout"] and str(differing["set_timeout"]) == "1234"
    assert "set_timeout" in first.db.ctl("cluster status").stdout


def test_a_host_joins_under_load_and_has_everything(cluster):
    first = cluster.hosts[0]
    content, holder = noise(MIB), visitor(cluster)[0]
    url = add(first, file=first.post("/rest/$upload", content, binary=True).ok())
    assert holder.get(url, lock=True).ok()["result"]
    sets = []

    def save_and_store(turn):
        tag = fresh("tag")
        add(cluster, tag=tag)
        sets.append(new_set(cluster, filter=f"tag = {tag}"))

    with Load(save_and_store, threads=3) as load:
        load.wait_for(10)
        joined = cluster.join()
        load.wait_for(10)
    assert all(joined.get(uri).ok()["__COUNT"] == 1 for uri in sets[:5] + sets[-5:])
    assert joined.get(f"{url}/file", binary=True, expand="file").body == content
    assert not joined.get(url, lock=True).ok()["result"]
    assert joined.post("/rest/$catalog/seven").ok() == {"result": 7}
    for name in "roles.json", "code/lib/deep/seven.lua":
        assert (joined.db.path / name).read_text() == (first.db.path / name).read_text()
    assert "set_timeout = 4321" in (joined.db.path / "entityd.conf").read_text()
    assert joined.db.path.stat().st_mode == first.db.path.stat().st_mode
    assert_equal_copies(*cluster.hosts)
    retire(cluster, joined)


@pytest.mark.once
def test_a_removed_sets_folder_is_copied_from_another_host(cluster):
    first, second = cluster.hosts[:2]
    uri = new_set(first)
    stop(second)
    shutil.rmtree(second.db.path / "sets")
    second.start()
    wait_until(lambda: second.get(uri).status != 503, "a copy")
    assert second.get(uri).ok() == first.get(uri).ok()
    assert cluster.metrics(second)["copies_total"] == 1
    assert_equal_copies(first, second)


@pytest.mark.once
def test_a_host_that_leaves_is_a_plain_database(cluster):
    first, host = cluster.hosts[0], cluster.join("leaver")
    assert "in use" in host.db.ctl("cluster leave", status=1).stderr
    cluster.await_reports()
    assert "leaver" in first.db.ctl("cluster forget", "leaver", status=1).stderr
    stop(host)
    last, own, later = fresh("tag"), fresh("tag"), fresh("tag")
    add(first, tag=last)
    host.db.ctl("cluster leave")
    cluster.hosts.remove(host)
    assert host_status(first.db, "leaver") is None
    host.start()
    add(host, tag=own)
    add(first, tag=later)
    assert [tagged(host, tag) for tag in (last, own, later)] == [1, 1, 0]
    assert tagged(first, own) == 0 and cluster.metrics(host) == {}
    assert host.post("/rest/$catalog/seven").ok() == {"result": 7}


def test_follow_does_a_pools_work_for_hosts_with_plain_cgi(etcd, sandbox):
    options, first = [*etcd.options, "--name", fresh("story")], Database(sandbox, MODEL, ROWS)
    first.ctl("cluster init", *options)
    follower = Background(first, "cluster follow")
    second = JoinedDatabase(sandbox, *options)
    machine = socket.gethostname()
    assert [host["name"] for host in status_of(first)["hosts"]] == [machine, f"{machine}-2"]
    add(Cgi(sandbox, second.path))
    position = status_of(second)["logs"]["data"]["position"]
    wait_until(lambda: host_status(second, machine)["data"]["position"] == position, "following")
    follower.process.send_signal(signal.SIGINT)
    assert follower.process.wait(30) == 0, follower.log


@pytest.mark.once
def test_a_snapshot_is_a_plain_database_as_of_the_last_save(cluster, sandbox):
    idle = cluster.join_folder("idle")
    url, uri = add(cluster, text="last"), new_set(cluster)
    plain = serve_restored(sandbox, snapshot_of(idle))
    assert plain.get(url).ok()["text"] == "last" and plain.get(uri).ok() == cluster.get(uri).ok()
    tag = fresh("tag")
    add(plain, tag=tag)
    assert tagged(cluster, tag) == 0 and cluster.metrics(plain) == {}
    idle.ctl("cluster leave")


@pytest.mark.once
def test_a_cluster_is_restored_from_a_snapshot(new_cluster, sandbox):
    cluster = new_cluster()
    first, second = cluster.hosts
    uri, snapshot = new_set(first), snapshot_of(first.db)
    add(second, tag="regretted")

    stop(first)
    entityctl(sandbox, "restore", snapshot, first.db.path, "--force")
    again = ["cluster init", *cluster.options, "--host", "host1"]
    assert "--force" in first.db.ctl(*again, status=1).stderr
    first.db.ctl(*again, "--force")
    first.start()
    assert "another" in refusal(second)

    stop(second)
    second.db.ctl("cluster join", *cluster.options, "--force")
    second.start()
    assert tagged(second, "regretted") == 0 and second.get(uri).ok()["__COUNT"] == 3
    first.get(add(second)).ok()
    assert [host["name"] for host in cluster.status()["hosts"]] == ["host1", "host2"]
    assert_equal_copies(first, second)


@pytest.mark.once
def test_clusters_on_one_etcd_keep_apart_though_one_name_begins_the_other(etcd, sandbox):
    name = fresh("story")
    longer = Cluster(etcd, Database(sandbox, MODEL), 1, name=name + "x")
    shorter = Cluster(etcd, Database(sandbox, MODEL), 1, name=name)
    add(longer, tag="longer")
    assert tagged(shorter, "longer") == 0
    Database(sandbox, MODEL).ctl("cluster init", *shorter.options, "--force")
    add(longer)


@pytest.mark.once
def test_ended_sets_are_swept_but_not_by_a_clock_that_is_far_ahead(etcd, sandbox):
    clock = Clock(sandbox)
    cluster = Story(etcd, sandbox, 1, env=clock.env, settings={"sets_per_owner": 2})
    ahead, second, third = cluster.hosts[0], cluster.join(env={}), cluster.join(env={})
    cluster.await_reports()
    holder = visitor(cluster)[1]
    assert holder.get("/rest/Note(1)", lock=True).ok()["result"]
    lasting, spare = new_set(second, timeout=600), new_set(second, timeout=600)
    clock.set(86400)
    assert ahead.get(lasting).status in (200, 404)
    assert ahead.get("/rest/Note", method="entityset").status == 429
    second.get(spare, method="release").ok()
    brief = new_set(third, timeout=1).rpartition("/")[2]
    wait_until(lambda: brief.lower() not in dump(third.db, "sets"), "a sweep")
    assert lasting.rpartition("/")[2].lower() in dump(third.db, "sets")
    third.get(lasting).ok()
    assert not third.get("/rest/Note(1)", lock=True).ok()["result"]
    clock.set(0)
    ahead.get(lasting).ok()


@pytest.mark.once
def test_sets_and_logins_are_listed_for_as_long_as_they_can_be_used(etcd, sandbox):
    """Both end after 4.5 s, and a cluster adds a second for the clocks of other hosts."""
    clock, start = Clock(sandbox), int(time.time()) + 3600
    clock.stop_at(start)
    cluster = Story(etcd, sandbox, 1, env=clock.env, users=users(ann="admin"))
    [host], admin = cluster.hosts, cluster.hosts[0].client(headers=admin_of(cluster.hosts[0].db))
    host.client().post("/rest/$directory/login", ["ann", PASSWORD, 4]).ok()
    new_set(host, timeout=4)
    for seconds, count in (5, 1), (6, 0):
        clock.stop_at(start + seconds)
        info = admin.get("/rest/$info").ok()
        listed = json.loads(host.db.ctl("sets", "--json", env=clock.env).stdout)
        found = info.get("entitySet", []), info["sessionInfo"], listed
        assert list(map(len, found)) == [count] * 3
