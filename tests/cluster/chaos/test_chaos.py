"""A mixed load on three hosts and three members, while everything that can fail does."""

import itertools
import os
import random
from collections import Counter

import pytest

from cluster.chaos.clients import KINDS, Clients
from cluster.chaos.history import Outcome
from cluster.chaos.mishaps import OF_HOSTS, OF_MEMBERS, Scene
from cluster.chaos.namespace import may_make_namespaces
from cluster.chaos.network import Loopback, Namespaces
from cluster.chaos.recovery import LOSSES
from cluster.chaos.storm import Storm
from cluster.chaos.testbed import Testbed
from faults.conftest import report  # noqa: F401
from faults.control import SEED, sized
from harness import BUILD

pytestmark = pytest.mark.once

EVERY_KIND = len(OF_HOSTS) + len(OF_MEMBERS)
FAULTS = int(os.environ.get("FAULTS") or sized(EVERY_KIND + 1, 1000))
BEST_NETWORK = Namespaces if may_make_namespaces() else Loopback


def rage(storm, count):
    """After each round of every kind of brief fault comes one that needs the cluster whole."""
    events = itertools.cycle([
        *[lambda loss=loss: storm.lose_two(loss) for loss in LOSSES * 2], storm.leave_behind,
        lambda: storm.kill_all("members", storm.bed.etcd.members),
        lambda: storm.kill_all("hosts", storm.bed.hosts)])
    while (left := count - storm.counts.total()) > 0:
        storm.blow(min(left, EVERY_KIND))
        if left > EVERY_KIND:
            next(events)()


def weather(network, count):
    """Returns the storm, once its history has been checked."""
    bed = Testbed(network)
    clients = Clients(bed.servers, SEED)
    storm = Storm(Scene(bed, clients, random.Random(f"{SEED} {type(network).__name__}")))
    try:
        with clients.running():
            clients.await_writes(30)
            rage(storm, count)
            bed.settle()
        clients.look_at_everything()
    finally:
        violations = clients.violations() + bed.crashes()
        print(*storm.diary, *violations[:20], sep="\n")
    assert not violations, f"{len(violations)} violations, the first in {violations[0]}"
    for kind in KINDS:
        assert sum(each.outcome is Outcome.DONE for each in clients.operations(kind)) > count
    bed.stop_and_compare()
    return storm


def figures(storm):
    clients = storm.scene.clients
    outcomes = Counter(operation.outcome.value for operation in clients.operations())
    yield (f"{storm.counts.total()} faults on a cluster in {clients.now():.0f} s, with seed {SEED} "
           f"on {type(storm.bed.network).__name__}: {dict(sorted(storm.counts.items()))}")
    yield (f"{outcomes.total()} requests: {dict(outcomes)}; {clients.writes} answered writes; "
           f"{storm.scene.appends_caught} traps caught an append")
    for loss, seconds in storm.recoveries.items():
        yield (f"With {loss}, {len(seconds)} times, service went on after "
               f"{min(seconds):.2f} to {max(seconds):.2f} s")


@pytest.mark.soak
def test_the_hosts_answer_as_one_server_would(sandbox, report):  # noqa: F811
    report("\n".join(figures(weather(BEST_NETWORK(sandbox), FAULTS))))


@pytest.mark.soak
def test_the_same_holds_without_namespaces(sandbox, report):  # noqa: F811
    report("\n".join(figures(weather(Loopback(sandbox), max(FAULTS // 10, EVERY_KIND)))))


def test_the_checker_fails_hosts_that_read_without_asking_etcd(sandbox):
    bed = Testbed(Loopback(sandbox), program=BUILD / "cluster/entityd-unchecked")
    clients = Clients(bed.servers, SEED)
    with clients.running():
        clients.await_writes(300)
    clients.look_at_everything()
    stale = [line for text in clients.violations() for line in text.splitlines()
             if line.startswith(">") and " read() answered" in line]
    print(*stale, sep="\n")
    assert stale
