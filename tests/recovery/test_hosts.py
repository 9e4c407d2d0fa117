"""A host of a cluster archives what it writes, and what it takes from the others."""

import pytest

from harness import wait_until
from harness.cluster import Cluster, Etcd
from recovery.stories import Story, moment

pytestmark = pytest.mark.once


def save(host, name):
    return host.post("/rest/Pet", {"name": name}, method="update")


@pytest.fixture(scope="module")
def etcd(module_sandbox):
    return Etcd(module_sandbox)


def test_a_host_archives_all_commits_each_with_its_time(sandbox, etcd):
    story = Story(sandbox)
    plain = story.snapshot()
    cluster = Cluster(etcd, story.db, hosts=2, name="all")
    first, second = cluster.hosts
    assert "\narchive =" not in (second.db.path / "entityd.conf").read_text()
    snapshot = story.snapshot()
    save(first, "own").ok()
    for rule in "1", "2":  # a value of the cluster's that keeps its size, and that snapshots lack
        second.db.write_code({"datastore.lua": f"-- {rule * 200}\nreturn {{}}"})
        second.db.ctl("cluster publish")
    first.stop()
    for name in "a", "b":
        save(second, name).ok()
    answered = moment()
    first.start()
    first.await_ready()
    assert first.get("/rest/Pet").column("name") == ["own", "a", "b"]

    b = story.listing()[-1]
    assert moment(b["time"]) <= answered
    assert story.recovered(snapshot, "--before", b["position"]) == ["own", "a"]
    restored = story.restore(plain).dir
    story.save("alone", dir=restored)
    assert story.names(restored) == ["own", "a", "b", "alone"]
    first.db.ctl("verify", "--cluster")
    assert "gap" not in first.log


def test_a_host_can_begin_to_archive_and_stops_while_it_cannot(sandbox, etcd):
    story = Story(sandbox)
    story.db.configure(archive="")
    first, second = Cluster(etcd, story.db, hosts=2, name="later").hosts
    story.db.configure(archive=story.folder)
    assert first.pool.reload()
    snapshot = story.snapshot()
    away = story.folder.rename(sandbox.path("away"))
    assert save(first, "refused").status == 507
    save(second, "a").ok()
    assert first.get("/rest/Pet").status == 503
    away.rename(story.folder)
    first.await_ready()
    assert story.recovered(snapshot) == ["a"]


def test_a_host_that_copies_afresh_has_a_gap(sandbox, etcd):
    story = Story(sandbox)
    cluster = Cluster(etcd, story.db, hosts=2, name="afresh")
    first, second = cluster.hosts
    old = story.snapshot()
    first.stop()
    save(second, "a").ok()
    etcd.ctl("del", "--prefix", "entityd/afresh/data/log/")
    first.start()
    first.await_ready()
    wait_until(lambda: "has a gap" in first.log, "the warning")
    new = story.snapshot()
    save(first, "b").ok()
    assert "copied afresh" in story.refusal(old).stderr and story.recovered(new) == ["a", "b"]
