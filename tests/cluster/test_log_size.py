"""Trimming, compaction, hosts that are left behind, and the two limits on the log."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from cluster.stories import (KIB, MIB, MODEL, Story, add, assert_equal_copies, fresh, host_status,
                             new_set, noise, save_bulk, status_of, stop, tagged)
from faults.control import Call, Disk, Effect, File
from harness import Database, wait_until
from harness.cluster import Etcd, Host
from harness.files import entityctl
from harness.gateway import Cgi
from harness.office import save

SMALL = {"log_size": "1M"}


def log_of(cluster):
    return cluster.status()["logs"]["data"]


def await_trimming(cluster):
    wait_until(lambda: log_of(cluster)["size"] < 150 * KIB, "the log to be trimmed")


def fill(host):
    """Saves until one is refused, and returns that answer."""
    replies = (save_bulk(host, 100 * KIB) for _ in range(200))
    return next(reply for reply in replies if reply.status != 200)


def first_answer(host, url):
    return wait_until(lambda: (reply := host.get(url)).status != 503 and reply, "a copy")


def etcd_status(etcd):
    return json.loads(etcd.ctl("endpoint", "status", "-w", "json").stdout)[0]["Status"]


def test_a_host_that_does_not_run_is_left_behind_and_copies_afresh(new_cluster):
    cluster = new_cluster(2, settings=SMALL)
    (first, second), idle = cluster.hosts, cluster.join_folder("host3")
    url, uri = add(first, text="missed"), new_set(first)
    for _ in range(6):
        save_bulk(second, 100 * KIB).ok()
    position = host_status(first.db, "host3")["data"]["position"]
    wait_until(lambda: log_of(cluster)["trimmed"] > position + 1, "host3 to be left behind")
    assert "left behind" in Cgi(idle.sandbox, idle.path).get(url).message

    third = Host(idle)
    assert first_answer(third, url).ok()["text"] == "missed"
    assert third.get(uri).ok() == first.get(uri).ok()
    assert cluster.metrics(third)["copies_total"] >= 1
    first.get(add(third)).ok()
    assert_equal_copies(first, second, third)


def join_where_no_host_runs(etcd, sandbox):
    first, folder = Database(sandbox, MODEL), sandbox.path("joined")
    options = [*etcd.options, "--name", fresh("story")]
    first.ctl("cluster init", *options)
    said = entityctl(sandbox, "cluster", "join", folder, *options, status=1).stderr
    assert "cluster follow" in said and not folder.exists() and len(status_of(first)["hosts"]) == 1


def leave_silent_hosts_behind(cluster):
    first, second, paused, lost = cluster.hosts
    cluster.await_reports()
    paused.pause()
    lost.kill()
    url = add(first, text="missed")
    assert fill(first).status == 507
    assert "10" in first.db.ctl("cluster forget", "host4", status=1).stderr
    await_trimming(cluster)
    save_bulk(first, 100 * KIB).ok()
    wait_until(lambda: host_status(first.db, "host4")["state"] == "silent")
    second.db.ctl("cluster forget", "host4")
    assert host_status(first.db, "host4") is None

    paused.resume()
    assert first_answer(paused, url).ok()["text"] == "missed"
    assert_equal_copies(first, second, paused)


@pytest.mark.once
def test_silent_hosts_are_waited_for_and_then_given_up(new_cluster, etcd, module_sandbox):
    """Each story takes ten seconds of waiting, so they run side by side."""
    with ThreadPoolExecutor() as background:
        joining = background.submit(join_where_no_host_runs, etcd, module_sandbox)
        leave_silent_hosts_behind(new_cluster(4, settings=SMALL))
    joining.result()


@pytest.mark.once
def test_what_one_host_alone_holds_is_kept_and_writes_are_refused(new_cluster):
    cluster = new_cluster(2, settings=SMALL)
    first, second = cluster.hosts
    stop(second)
    position = log_of(cluster)["position"]
    refused = fill(first)
    assert refused.status == 507 and "log_size" in refused.message
    stamp, log = first.get("/rest/Note(1)").ok()["__STAMP"], log_of(cluster)
    assert log["trimmed"] <= position and log["size"] <= MIB
    assert stamp == 1 + log["position"] - position
    new_set(first, top=0)  # the other log has its own limit

    second.start()
    assert second.get("/rest/Note(1)").ok()["__STAMP"] == stamp
    await_trimming(cluster)
    save_bulk(first, 100 * KIB).ok()
    assert cluster.metrics(second)["copies_total"] == 0


@pytest.mark.once
def test_a_host_that_cannot_take_its_copy_does_not_stop_the_others(new_cluster, sandbox):
    cluster, disk = new_cluster(2, settings=SMALL), Disk(sandbox)
    first, full = cluster.hosts[0], cluster.join(env=disk.env)
    cluster.await_reports()
    with disk.fault(File.data, Call.pages, Effect.full):
        for _ in range(2):
            for _ in range(6):
                save_bulk(first, 100 * KIB).ok()
            wait_until(lambda: log_of(cluster)["size"] < MIB / 4, "the log to be trimmed")
            wait_until(lambda: "cannot copy afresh" in full.log, "a copy to fail")


def test_a_transaction_larger_than_the_log_is_refused_whole(new_cluster):
    cluster = new_cluster(1, settings=SMALL)
    [host] = cluster.hosts
    rows = [{"text": noise(1000).hex()} for _ in range(1500)]
    assert "log_size" in host.db.ctl("import", "Note", host.db.file(rows), status=1).stderr
    assert save(host, "Note", rows).status == 507
    assert host.post("/rest/$upload", noise(2 * MIB), binary=True).status == 507
    assert host.get("/rest/Note", top=0).ok()["__COUNT"] == 3
    add(host)


@pytest.mark.once
def test_the_size_of_etcd_levels_off(sandbox):
    etcd = Etcd(sandbox)
    cluster = Story(etcd, sandbox, 2)

    def write(rounds):
        for _ in range(rounds):
            save_bulk(cluster, 100 * KIB).ok()
            cluster.post("/rest/$upload", noise(100 * KIB), binary=True).ok()
        return etcd_status(etcd)["dbSize"]

    assert write(25) > 4 * MIB
    wait_until(lambda: etcd_status(etcd)["dbSizeInUse"] < MIB, "trimming and compaction")
    size = etcd_status(etcd)["dbSize"]
    assert write(12) < size + MIB


@pytest.mark.once
def test_a_full_quota_stops_writes_but_not_reads_until_it_is_lifted(sandbox):
    etcd = Etcd(sandbox, settings={"ETCD_QUOTA_BACKEND_BYTES": 2 * MIB})
    cluster = Story(etcd, sandbox, 2)
    first, second = cluster.hosts
    stop(second)
    uri = new_set(first)
    refused = fill(first)
    tag = fresh("tag")
    for reply in refused, save(first, "Note", {"tag": tag}):
        assert reply.status == 507 and "quota" in reply.message
    second.start()
    assert second.get(uri).ok() == first.get(uri).ok()
    assert cluster.status(status=None)["etcd"][0]["problem"]

    etcd.kill()
    etcd.members[0].env["ETCD_QUOTA_BACKEND_BYTES"] = str(64 * MIB)
    etcd.start()
    etcd.ctl("alarm", "disarm")
    for host in cluster.hosts:
        host.await_ready()
    add(first, tag=tag)
    assert tagged(second, tag) == 1
    assert_equal_copies(first, second)
