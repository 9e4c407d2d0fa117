"""Between a host and etcd, an append or its reply goes missing, or all is slow."""

import math
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from cluster.stories import (KIB, UNAVAILABLE, UNKNOWN, add, assert_equal_copies, fresh, noise,
                             save_bulk, tagged)
from harness import wait_until
from harness.cluster import Host, JoinedDatabase
from harness.office import save
from harness.sandbox import connect

LARGE = 6 * KIB  # only an append of ours sends as much at once


class Relay:
    """Stands between a host and a member. It strikes the first large request after arm()."""

    def __init__(self, sandbox, member):
        self._target = int(member.address.rpartition(":")[2])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.bytes_a_second = math.inf
        self._strike, self._late, self.is_cut, self.strikes = None, None, False, 0
        threading.Thread(target=self._accept, daemon=True).start()
        sandbox.defer(self._listener.close)
        sandbox.defer(self._listener.shutdown, socket.SHUT_RDWR)

    def arm(self, *, deliver, cut):
        """The reply is lost in any case. With `cut`, so is all else until `is_cut` is reset."""
        self._strike, self.strikes = (deliver, cut), 0

    def deliver_late(self):
        member, request = self._late
        with member:
            self._deliver(member, request)

    def _accept(self):
        with suppress(OSError):
            while True:
                host = self._listener.accept()[0]
                threading.Thread(target=self._relay, args=[host], daemon=True).start()

    def _relay(self, host):
        with suppress(OSError), host, connect(self._target) as member:
            for end in host, member:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                source = select.select([host, member], [], [])[0][0]
                data = source.recv(1 << 20)
                if not data or self.is_cut:
                    return
                if source is host and self._strike and len(data) > LARGE:
                    return self._strike_at(member, data + _rest(host))
                time.sleep(len(data) / self.bytes_a_second)
                (member if source is host else host).sendall(data)

    def _strike_at(self, member, request):
        (deliver, self.is_cut), self._strike = self._strike, None
        self.strikes += 1
        if deliver:
            self._deliver(member, request)
        else:
            self._late = member.dup(), request

    @staticmethod
    def _deliver(member, request):
        member.sendall(request)
        _rest(member, 0.2)


def _rest(connection, silence=0.02):
    data = b""
    while select.select([connection], [], [], silence)[0] and (more := connection.recv(1 << 20)):
        data += more
    return data


@pytest.fixture(scope="module")
def setting(module_cluster):
    """A host that reaches etcd directly, one that does through a relay, and that relay."""
    cluster = module_cluster(1)
    relay = Relay(cluster.sandbox, cluster.etcd.members[0])
    relayed = Host(JoinedDatabase(cluster.sandbox, "--etcd", relay.address, "--name", cluster.name))
    relayed.await_ready()
    relayed.metrics = lambda: cluster.metrics(relayed)
    yield cluster.hosts[0], relayed, relay
    assert_equal_copies(cluster.hosts[0], relayed)


def save_large(host, tag):
    return save(host, "Note", {"tag": tag, "text": noise(LARGE * 2).hex()}, attributes="tag")


@pytest.mark.parametrize("deliver", [True, False], ids=["reply", "append"])
def test_one_loss_costs_nothing_and_saves_once(setting, deliver):
    direct, relayed, relay = setting
    tag, count = fresh("tag"), direct.get("/rest/Note", top=0).ok()["__COUNT"]
    relay.arm(deliver=deliver, cut=False)
    save_large(relayed, tag).ok()
    if not deliver:
        relay.deliver_late()
    assert relay.strikes == 1 and tagged(direct, tag) == 1
    assert direct.get("/rest/Note", top=0).ok()["__COUNT"] == count + 1


@pytest.mark.once
def test_an_unknown_outcome_is_called_so_and_may_have_been_saved(setting):
    direct, relayed, relay = setting
    tag, unknown = fresh("tag"), relayed.metrics()["unknown_outcomes_total"]
    relay.arm(deliver=True, cut=True)
    reply = save_large(relayed, tag)
    relay.is_cut = False
    assert reply.error == UNKNOWN and "may or may not have been carried out" in reply.message
    assert "X-Entityd-Unready" not in reply.headers
    relayed.await_ready()
    assert tagged(direct, tag) == tagged(relayed, tag) == 1
    assert relayed.metrics()["unknown_outcomes_total"] == unknown + 1


def test_an_append_that_arrives_after_another_hosts_does_nothing(setting):
    direct, relayed, relay = setting
    tag = fresh("tag")
    relay.arm(deliver=False, cut=True)
    with ThreadPoolExecutor() as background:
        saving = background.submit(save_large, relayed, tag)
        wait_until(lambda: relay.strikes, "the append")
        url = add(direct, text="first")
        relay.deliver_late()
        relay.is_cut = False
    # Unknown if the other host's entry has been trimmed by then.
    assert saving.result().error in (UNAVAILABLE, UNKNOWN)
    relayed.await_ready()
    assert tagged(direct, tag) == tagged(relayed, tag) == 0
    assert relayed.get(url).ok()["text"] == "first"


@pytest.mark.once
def test_a_host_on_a_slow_link_catches_up(new_cluster, sandbox):
    cluster = new_cluster(1)
    relay = Relay(sandbox, cluster.etcd.members[0])
    slow = JoinedDatabase(sandbox, "--etcd", relay.address, "--name", cluster.name)
    for _ in range(15):
        save_bulk(cluster, 100 * KIB).ok()
    relay.bytes_a_second = 1200 * KIB
    assert slow.ctl("run", "-", input="return ds.Note:get(1):getStamp()").stdout == "16\n"
