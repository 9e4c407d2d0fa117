"""A copy that no longer follows from the log stops serving, and says why."""

import json
import re
import shutil
import time
from base64 import b64decode

import lmdb
import pytest

from cluster.stories import Story, add, assert_equal_copies, host_status, refusal, stop, tagged
from harness import wait_until
from harness.cluster import Etcd, dump


def rejoin(cluster, host):
    stop(host)
    host.db.ctl("cluster join", *cluster.options, "--force")
    host.start()
    host.await_ready()


def commit_outside(host, part):
    with lmdb.open(str(host.db.path / part), max_dbs=16, map_size=1 << 30) as env:
        with env.begin(env.open_db(b"meta", create=False), write=True) as txn:
            txn.put(b"intruder", b"1")


def rot(host, old, new):
    """Changes stored bytes as a bad disk would, without a commit."""
    with open(host.db.path / "data/data.mdb", "r+b") as file:
        content = file.read()
        assert old in content
        for match in re.finditer(re.escape(old), content):
            file.seek(match.start())
            file.write(new)


@pytest.mark.once
@pytest.mark.parametrize("part", ["data", "sets"])
def test_a_commit_outside_the_log_and_its_remedy(new_cluster, part):
    cluster = new_cluster()
    first, second = cluster.hosts
    second.db.configure(set_timeout=1234)
    commit_outside(second, part)
    assert second.get("/rest/Note(1)").status == 503
    reason = refusal(second)
    assert "outside" in reason and part in reason
    wait_until(lambda: "outside" in (host_status(first.db, "host2").get("problem") or ""))
    assert "outside" in second.log
    assert "outside" in second.db.ctl("key add", "robot", "--role=admin", status=1).stderr
    assert [cluster.get(add(cluster)).status for _ in range(2)] == [200, 200]

    stop(second)
    second.start()
    assert "outside" in refusal(second)
    assert "in use" in second.db.ctl("cluster join", *cluster.options, "--force", status=1).stderr
    rejoin(cluster, second)
    assert "set_timeout = 1234" in (second.db.path / "entityd.conf").read_text()
    assert [host["name"] for host in cluster.status()["hosts"]] == ["host1", "host2"]
    assert_equal_copies(first, second)


@pytest.mark.once
def test_verify_names_a_host_that_differs_and_a_majority_stops_it(new_cluster):
    cluster = new_cluster(3)
    first, second, third = cluster.hosts
    cluster.await_reports()
    third.get(add(first, text="as it was saved")).ok()
    rot(third, b"as it was saved", b"AS IT WAS SAVED")
    result = first.db.ctl("verify", "--cluster", status=1)
    assert "host3 differs from this one in data/rows" in result.stdout
    assert "differ" in refusal(third) and first.is_ready() and second.is_ready()
    rejoin(cluster, third)
    first.db.ctl("verify", "--cluster")


@pytest.mark.once
def test_of_two_hosts_that_differ_neither_is_stopped(new_cluster):
    first, second = new_cluster(2).hosts
    second.get(add(first, text="as it was saved")).ok()
    rot(second, b"as it was saved", b"AS IT WAS SAVED")
    second.db.damaged = True
    assert "host2 differs" in first.db.ctl("verify", "--cluster", status=1).stdout
    assert first.is_ready() and second.is_ready()


def save_over_a_flipped_bit(cluster):
    """On the last host, in the bitmap of live rows, of which a save sends only what it changes."""
    host = cluster.hosts[-1]
    cluster.await_reports()
    with lmdb.open(str(host.db.path / "data"), max_dbs=16, readonly=True, lock=False) as env:
        with env.begin(env.open_db(b"live", create=False)) as txn:
            key, bitmap = next(iter(txn.cursor()))
    rot(host, key + bitmap, key + bitmap[:-1] + b"\1")
    host.db.damaged = True
    return add(host, text="kept")


def test_a_writer_with_a_damaged_value_is_outvoted(new_cluster):
    cluster = new_cluster(3)
    first, second, third = cluster.hosts
    url = save_over_a_flipped_bit(cluster)
    assert "differs from most others" in refusal(third)
    assert first.get(url).ok()["text"] == second.get(url).ok()["text"] == "kept"
    assert "cluster join --force" in third.db.ctl("verify", status=1).stderr


@pytest.mark.once
def test_without_a_majority_the_host_that_has_noticed_stops(new_cluster):
    cluster = new_cluster(2)
    first, second = cluster.hosts
    url = save_over_a_flipped_bit(cluster)
    assert "may be the other" in refusal(first) and second.get(url).status == 200


@pytest.mark.once
def test_a_folder_of_another_cluster(new_cluster):
    [host], other = new_cluster(1).hosts, new_cluster(1)
    other.await_reports()
    host.db.configure(cluster_name=other.name)
    host.db.damaged = True
    stop(host)
    host.start()
    assert "another" in refusal(host)
    assert other.get("/rest/Note").ok()["__COUNT"] == 3
    end = time.monotonic() + 1.2  # both are named host1, and report each second
    while time.monotonic() < end:
        assert other.status()["hosts"][0]["state"] == "serving"


@pytest.mark.once
def test_a_cluster_that_etcd_no_longer_knows(new_cluster, etcd):
    cluster = new_cluster(1)
    etcd.ctl("del", "--prefix", f"entityd/{cluster.name}/")
    assert cluster.name in refusal(cluster.hosts[0])
    cluster.hosts[0].db.damaged = True


@pytest.mark.once
def test_a_copy_without_its_settings_does_not_serve_by_itself(new_cluster):
    [host] = new_cluster(1).hosts
    stop(host)
    settings = host.db.path / "entityd.conf"
    kept = settings.read_text()
    settings.unlink()
    assert "cluster" in host.db.ctl("key add", "robot", "--role=admin", status=1).stderr
    settings.write_text(kept)


def test_a_damaged_entry_is_not_applied(new_cluster, etcd):
    cluster = new_cluster()
    first, second = cluster.hosts
    stop(second)
    add(first, text="as it was saved")
    listing = etcd.ctl("get", "--prefix", f"entityd/{cluster.name}/data/log/", "-w", "json").stdout
    entry = json.loads(listing)["kvs"][-1]
    value = bytearray(b64decode(entry["value"]))
    value[-10] ^= 1
    etcd.ctl("put", b64decode(entry["key"]).decode(), input=bytes(value))
    before = dump(second.db, "data")
    second.start()
    assert "damaged" in refusal(second) and dump(second.db, "data") == before
    add(first)
    rejoin(cluster, second)
    assert_equal_copies(first, second)


@pytest.mark.once
def test_etcd_restored_from_an_older_state(sandbox):
    etcd = Etcd(sandbox)
    cluster = Story(etcd, sandbox, 2)
    first, second = cluster.hosts
    folder, backup = etcd.members[0].env["ETCD_DATA_DIR"], sandbox.path("backup")
    stop(second)
    etcd.kill()
    shutil.copytree(folder, backup)
    etcd.start()
    first.await_ready()
    add(first, tag="forgotten")

    etcd.kill()
    etcd.members[0].env["ETCD_DATA_DIR"] = str(backup)
    etcd.start()
    wait_until(lambda: "restored" in first.get("/rest/$ready").message, "host1 to notice")
    # The log grows past the first host's position, on another history.
    second.start()
    for _ in range(3):
        add(second)
    stop(first)
    first.start()
    refusal(first)

    stop(first)
    assert "--force" in first.db.ctl("cluster leave", status=1).stderr
    first.db.ctl("cluster init", *cluster.options, "--host", "host1", "--force")
    first.start()
    rejoin(cluster, second)
    assert tagged(second, "forgotten") == 1
