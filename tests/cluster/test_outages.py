"""Members of etcd, hosts and holders of the turn that go away."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from cluster.stories import (UNAVAILABLE, UNKNOWN, Background, Story, add, assert_equal_copies,
                             fresh, new_set, status_of, tagged, timed)
from faults.control import COMMIT, Disk, Effect, File
from harness import wait_until
from harness.cluster import Etcd, Host
from harness.gateway import Cgi
from harness.office import race, save

HOLD = """
    local tag, seconds = ...
    ds.Note:fromCollection { { tag = tag } }
    local start = date.now()
    while date.seconds(start, date.now()) < tonumber(seconds) do end"""


@pytest.fixture(scope="module")
def cluster(module_cluster):
    cluster = module_cluster(2)
    yield cluster
    assert_equal_copies(*cluster.hosts)


def hold_the_turn(cluster, host, tag, seconds):
    """A command that has saved `tag`, and commits after `seconds`."""
    script = host.db.sandbox.path("hold", ".lua")
    script.write_text(HOLD)
    command = Background(host.db, "run", script, tag, seconds, "--seconds", 60)
    queue = f"entityd/{cluster.name}/data/turn/"
    wait_until(lambda: cluster.etcd.ctl("get", "--prefix", queue).stdout, "the turn")
    return command


@pytest.mark.once
def test_a_killed_holder_of_the_turn_is_passed_over(cluster):
    first, second = cluster.hosts
    tag = fresh("tag")
    holder = hold_the_turn(cluster, first, tag, 30)
    assert second.get(new_set(second)).column("tag").count(tag) == 0  # neither of them waits
    holder.kill()
    add(second, tag=tag)
    add(first)


@pytest.mark.once
def test_a_paused_holder_loses_the_turn_and_writes_nothing(cluster):
    first, second = cluster.hosts
    tag = fresh("tag")
    holder = hold_the_turn(cluster, first, tag, 2)
    holder.process.send_signal(signal.SIGSTOP)
    url = add(second, text="meanwhile")
    holder.process.send_signal(signal.SIGCONT)
    assert holder.process.wait(30) == 1 and "turn" in holder.log
    assert first.get(url).ok()["text"] == "meanwhile" and tagged(first, tag) == 0


@pytest.mark.once
def test_a_slow_holder_keeps_the_turn(cluster):
    first, second = cluster.hosts
    tag = fresh("tag")
    holder = hold_the_turn(cluster, first, tag, 3)
    assert save(second, "Note", {"tag": tag}).error[:2] == (500, 1545)
    assert holder.process.wait(30) == 0, holder.log


def test_a_process_that_dies_between_the_log_and_its_own_commit_has_saved(cluster):
    first, second = cluster.hosts
    disk, tag = Disk(first.db.sandbox), fresh("tag")
    with disk.fault(File.data, COMMIT, Effect.kill):
        first.db.ctl("import", "Note", first.db.file([{"tag": tag}]), env=disk.env,
                     status=-signal.SIGKILL)
    assert tagged(first, tag) == tagged(second, tag) == 1


def test_a_host_with_a_full_disk_refuses_to_be_stale_and_recovers(new_cluster, sandbox):
    cluster, disk = new_cluster(1), Disk(sandbox)
    first, full = cluster.hosts[0], cluster.join(env=disk.env)
    with disk.fault(File.data, COMMIT, Effect.full):
        url = add(first, text="news")
        for _ in range(5):  # also those that wait for another request's check
            assert set(race(8, lambda _: full.get(url).error)) == {UNAVAILABLE}
        assert "No space left" in full.get("/rest/$ready").message
    full.await_ready()
    assert full.get(url).ok()["text"] == "news"
    assert_equal_copies(first, full)


@pytest.mark.once
def test_a_save_that_is_in_the_log_stands_though_the_disk_then_fails(new_cluster, sandbox):
    cluster, disk, tag = new_cluster(1), Disk(sandbox), fresh("tag")
    first, failing = cluster.hosts[0], cluster.join(env=disk.env)
    with disk.fault(File.data, COMMIT, Effect.error):
        reply = save(failing, "Note", {"tag": tag})
        assert reply.error in [(200,), UNKNOWN] and tagged(first, tag) == 1
        assert not failing.is_ready()
    failing.await_ready()
    assert tagged(failing, tag) == 1


@pytest.mark.once
def test_a_host_that_was_away_catches_up_before_its_first_answer(cluster):
    first, second = cluster.hosts
    copies = cluster.metrics(second)["copies_total"]
    second.kill()
    urls = [add(first, count=count) for count in range(150)]
    uri = new_set(first, orderby="ID desc")
    first.post(urls[-1], method="delete").ok()
    second.start()
    assert second.get(uri, top=2).column("count") == [None, 148]
    assert cluster.metrics(second)["copies_total"] == copies


@pytest.mark.once
def test_service_outlasts_a_host_and_a_member_but_not_the_quorum(sandbox):
    etcd = Etcd(sandbox, 3)
    cluster = Story(etcd, sandbox, 3)
    first, second, third = cluster.hosts
    url, uri, leader = add(third, text="kept"), new_set(third), etcd.leader()

    third.kill()
    leader.kill()
    wait_until(lambda: save(cluster, "Note", {}).status == 200, "a save")
    assert first.get(uri).column("text")[-1] == second.get(url).ok()["text"] == "kept"
    members = {member["address"]: member for member in cluster.status()["etcd"]}
    assert members.pop(leader.address)["problem"]
    assert sorted((each["healthy"], each["leader"]) for each in members.values()) == [
        (True, False), (True, True)]

    etcd.leader().kill()
    assert first.get(url).error == UNAVAILABLE and "quorum" in first.get("/rest/$ready").message

    etcd.start()
    third.start()
    for host in cluster.hosts:
        host.await_ready()
    assert third.get(add(first)).ok() and first.get(url).ok()["text"] == "kept"
    assert_equal_copies(*cluster.hosts)


def commands_without_etcd(database, leaver):
    """What each says. They wait for etcd side by side."""
    commands = [
        lambda: database.ctl("verify").stderr,
        lambda: database.ctl("stats").stderr,
        lambda: database.ctl("snapshot", database.sandbox.path("snapshot")).stderr,
        lambda: database.ctl("export", "Note", status=1).stderr,
        lambda: database.ctl("key add", "robot", "--role=admin", status=1).stderr,
        lambda: database.ctl("cluster publish", status=1).stderr,
        lambda: Cgi(database.sandbox, database.path).get("/rest/Note").message,
        lambda: status_of(database, status=1)["etcd"][0]["problem"] and "etcd",
        lambda: leaver.ctl("cluster leave", "--force").stderr,
        lambda: Host(database).get("/rest/$ready").message]
    return race(len(commands), lambda number: commands[number]())


@pytest.mark.once
def test_while_etcd_is_silent(sandbox):
    etcd = Etcd(sandbox)
    cluster = Story(etcd, sandbox, 1)
    [host], leaver = cluster.hosts, cluster.join_folder("leaver")
    etcd.members[0].pause()
    with ThreadPoolExecutor() as background:
        commands = background.submit(commands_without_etcd, host.db, leaver)
        assert host.get("/rest/Note").error == UNAVAILABLE
        replies, seconds = timed(lambda: race(8, lambda _: save(host, "Note", {})))
        assert seconds < 3, "they have waited for etcd as long as the first"
        assert {(reply.error, reply.headers["X-Entityd-Unready"]) for reply in replies} == {
            (UNAVAILABLE, "1")}
        host.get("/rest/$health").ok()
        measured = cluster.metrics(host)
        assert measured["ready"] == 0 and measured["etcd_failures_total"] > 0
        assert all("etcd" in said for said in commands.result()), commands.result()
    add(Cgi(sandbox, leaver.path))
    etcd.members[0].resume()
    host.await_ready()
    assert host.get("/rest/Note").ok()["__COUNT"] == 3
