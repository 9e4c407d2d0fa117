"""How long service takes to go on after one host and one member are lost at once."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from harness import wait_until

from . import mishaps
from .relay import Trap


@dataclass(frozen=True)
class Loss:
    silent: bool  # paused, so that nothing tells the others; or else killed
    worst: bool  # etcd's leader and the holder of a turn; or else a follower and any host

    def __str__(self):
        who = "the leader and the holder of a turn" if self.worst else "a follower and a host"
        return f"{who} {'paused' if self.silent else 'killed'}"


LOSSES = [Loss(silent, worst) for worst in (True, False) for silent in (False, True)]


def seconds_to_recover(scene, loss):
    """Until each of the other hosts has saved an entity and stored a set. Then both come back."""
    bed, leader = scene.bed, scene.bed.etcd.leader()
    member = leader if loss.worst else scene.chance.choice(
        [member for member in bed.etcd.members if member is not leader])
    victim, lose = scene.chance.choice(bed.hosts), mishaps.pause if loss.silent else mishaps.kill
    with ExitStack() as faults:
        if loss.worst:
            trap = Trap(mishaps.APPEND, "delay", count=1000)
            faults.enter_context(bed.network.trapping(victim.name, trap))
            assert trap.sprung.wait(30), f"{victim.name} appended nothing"
        start = time.monotonic()
        for node in member, victim:
            faults.enter_context(lose(scene, node))
        with ThreadPoolExecutor() as threads:
            list(threads.map(_await_service, [host for host in bed.hosts if host is not victim]))
        return time.monotonic() - start


def _await_service(host):
    def succeeds(verb, body, **options):
        return host.request(verb, "/rest/Probe", body, **options).status == 200

    wait_until(partial(succeeds, "POST", {}, method="update"), f"a save on {host.name}", 60)
    wait_until(partial(succeeds, "GET", None, method="entityset", timeout=1, top=0),
               f"a set on {host.name}", 60)
