"""read_window_ms: reads ask etcd less often, and writes wait for that to be safe."""

import pytest

from cluster.stories import add, fresh, new_set, status_of, tagged, timed
from harness.gateway import Cgi
from harness.office import race, save

WINDOW = 0.1


@pytest.fixture(scope="module")
def cluster(module_cluster):
    return module_cluster(2)


def set_window(host, seconds):
    host.db.configure(read_window_ms=round(seconds * 1000))
    host.db.ctl("cluster publish")


def assert_seen(write, reader):
    """The reader has just checked, so only the writer's waiting can make it look again."""
    tag = fresh("tag")
    assert tagged(reader, tag) == 0
    write(tag)
    assert tagged(reader, tag) == 1


def checks_for(cluster, reads):
    host = cluster.hosts[1]
    before = cluster.metrics(host)["checks_total"]
    for _ in range(reads):
        host.get("/rest/Note(1)").ok()
    return cluster.metrics(host)["checks_total"] - before


def test_without_a_window_every_read_checks(cluster):
    set_window(cluster.hosts[0], 0)
    assert checks_for(cluster, 20) >= 20


def test_with_one_a_check_serves_for_its_length(cluster):
    set_window(cluster.hosts[0], WINDOW)
    checks, seconds = timed(lambda: checks_for(cluster, 40))
    assert checks <= seconds / WINDOW + seconds + 5  # the host also follows by itself
    assert cluster.status()["readWindowMs"] == WINDOW * 1000


@pytest.mark.once
def test_every_kind_of_write_outwaits_it(cluster):
    first, second = cluster.hosts
    set_window(first, WINDOW)
    assert timed(lambda: add(first))[1] >= WINDOW
    assert_seen(lambda tag: add(first, tag=tag), second)
    assert_seen(lambda tag: add(Cgi(first.db.sandbox, first.db.path), tag=tag), second)
    assert_seen(lambda tag: first.db.ctl("import", "Note", first.db.file([{"tag": tag}])), second)
    uri = new_set(first)
    second.get(uri).ok()
    first.get(uri, method="release").ok()
    assert second.get(uri).error == (404, 1802)


@pytest.mark.once
def test_a_save_knows_what_its_host_has_not_yet_read(cluster):
    first, second = cluster.hosts
    set_window(first, WINDOW)
    tag = fresh("tag")
    replies = race(4, lambda number: save(cluster.hosts[number % 2], "Note", {"tag": tag}))
    assert sorted(reply.status for reply in replies) == [200, 500, 500, 500]


@pytest.mark.once
def test_nothing_is_stale_just_after_it_is_raised_or_lowered(cluster):
    first, second = cluster.hosts
    for seconds in 0, 0.25, 0, 0.05:
        second.get("/rest/Note(1)").ok()
        set_window(first, seconds)
        assert_seen(lambda tag: add(first, tag=tag), second)
        assert_seen(lambda tag: add(second, tag=tag), first)


@pytest.mark.once
def test_a_hosts_own_setting_does_not_count_unless_published(cluster):
    first, second = cluster.hosts
    set_window(first, 0)
    second.db.configure(read_window_ms=1000)
    assert second.pool.reload()
    assert_seen(lambda tag: add(first, tag=tag), second)
    assert cluster.status()["readWindowMs"] == 0


@pytest.mark.once
def test_it_comes_with_init_and_outlasts_a_publication_on_another_host(new_cluster):
    cluster = new_cluster(1, settings={"read_window_ms": 25})
    idle = cluster.join_folder("idle")
    assert status_of(idle)["readWindowMs"] == 25
    set_window(cluster.hosts[0], 0.005)
    assert status_of(idle)["readWindowMs"] == 5
    idle.ctl("cluster publish")
    assert cluster.status()["readWindowMs"] == 5


@pytest.mark.once
def test_a_lock_waits_it_out_without_the_turn(new_cluster):
    first, second = new_cluster(2, settings={"read_window_ms": 400}).hosts
    urls = race(8, lambda _: add(first))
    replies, seconds = timed(lambda: race(8, lambda number: first.get(urls[number], lock=True)))
    assert all(reply.ok()["result"] for reply in replies)
    assert seconds < 8 * 0.4, "they have waited one after another"
