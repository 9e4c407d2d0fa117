"""The change feed of a cluster."""

import pytest

from cluster.stories import fresh, stop
from harness import Database
from harness.cluster import Cluster
from harness.feed import FEED, GONE, LongPoll, Stream, brief, news, present
from harness.kennel import MODEL, add, counter, delete
from harness.office import race, save


@pytest.fixture(scope="module")
def cluster(etcd, module_sandbox):
    return Cluster(etcd, Database(module_sandbox, MODEL), hosts=2, name=fresh("feed"))


def test_hosts_share_one_counter_and_their_cursors(cluster):
    first, second = cluster.hosts
    cursor, start = present(first), counter(second)
    race(8, lambda number: save(cluster.hosts[number % 2], "Pet", {}).ok())
    assert counter(first) == counter(second) == start + 8
    assert len(news(second, cursor)) == 8 and news(first, cursor) == news(second, cursor)


def test_a_change_on_one_host_reaches_those_who_wait_on_an_idle_other(cluster):
    first, second = cluster.hosts
    key = add(first)
    with Stream(second) as stream, LongPoll(second, present(first)) as poll:
        assert poll.is_held()
        delete(first, "Pet", key)
        assert stream.changes(1) == brief(*poll.reply().ok()["changes"]) == [f"-Pet {key}"]


def test_the_balancer_holds_no_event_back(cluster):
    with Stream(cluster, {"Accept-Encoding": "gzip"}) as stream:
        for size in 1, 100_000, 1:
            with LongPoll(cluster, present(cluster)) as poll:
                expected = [f"Pet {add(cluster, name='x' * size)}"]
                assert stream.changes(1) == brief(*poll.reply().ok()["changes"]) == expected


def test_a_prune_holds_on_every_host(cluster):
    first, second = cluster.hosts
    cursor = present(second)
    delete(second, "Pet", add(second))
    first.db.ctl("prune", "--days", 0)
    assert second.get(FEED, since=cursor).status == GONE


@pytest.mark.once
def test_a_host_that_joins_takes_the_cursors_until_it_leaves(cluster):
    cursor, key = present(cluster), add(cluster)
    host = cluster.join("leaver")
    assert news(host, cursor) == news(cluster, cursor) == [f"Pet {key}"]
    stop(host)
    host.db.ctl("cluster leave")
    cluster.hosts.remove(host)
    host.start()
    assert host.get(FEED, since=cursor).status == GONE
    assert cluster.get(FEED, since=present(host)).status == GONE
    assert news(cluster, cursor) == [f"Pet {key}"]
